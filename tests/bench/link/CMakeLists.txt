pkg_check_modules(bench_jack REQUIRED IMPORTED_TARGET jack)
add_executable(bench.link.bridge bridge.c)
target_link_libraries(bench.link.bridge PRIVATE shoal_link PkgConfig::bench_jack)
