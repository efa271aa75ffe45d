pkg_check_modules(jack REQUIRED IMPORTED_TARGET jack)
add_executable(patchbay patchbay.c)
target_link_libraries(patchbay PRIVATE PkgConfig::jack)
