# The browser's own C is built natively too, for this test and for the linter.
shoal_tests(shoal_common)
target_sources(node.browser.fft PRIVATE ${PROJECT_SOURCE_DIR}/node/browser/wasm/fft.c)
add_library(shoal_wasm_platform OBJECT ${PROJECT_SOURCE_DIR}/node/browser/wasm/platform.c)
