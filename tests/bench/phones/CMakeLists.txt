add_executable(bench.phones native.c ${PROJECT_SOURCE_DIR}/node/browser/wasm/player.c)
target_link_libraries(bench.phones PRIVATE shoal_score)
