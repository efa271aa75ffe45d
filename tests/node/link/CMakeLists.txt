add_library(shoal_link_rig STATIC rig.c)
target_link_libraries(shoal_link_rig PUBLIC shoal_link shoal_test_support)
shoal_tests(shoal_link_rig shoal_engine)

include(${PROJECT_SOURCE_DIR}/tests/fuzz/fuzzer.cmake)
shoal_fuzzer(link COVERS node/link/*.c node/link/*/*.c USES shoal_link SEEDS seeds RUNS 300 MAX_BYTES 1300)
