shoal_tests(shoal_score)

include(${PROJECT_SOURCE_DIR}/tests/fuzz/fuzzer.cmake)
shoal_fuzzer(score COVERS node/score/*.c common/text_*.c USES shoal_score SEEDS seeds RUNS 20000
             MAX_BYTES 600)
