shoal_library(shoal_test_support USES shoal_common PkgConfig::cmocka PACKAGES sndfile)
target_compile_definitions(shoal_test_support PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
