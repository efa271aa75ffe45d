# Cross-compiles with Debian's GCC for SHOAL_TRIPLET, against the libraries in SHOAL_SYSROOT.
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES SHOAL_TRIPLET SHOAL_SYSROOT)
set(CMAKE_SYSTEM_NAME Linux)
string(REGEX MATCH "^[^-]+" CMAKE_SYSTEM_PROCESSOR ${SHOAL_TRIPLET})
set(CMAKE_C_COMPILER ${SHOAL_TRIPLET}-gcc)

set(CMAKE_SYSROOT ${SHOAL_SYSROOT})
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)

set(libraries ${SHOAL_SYSROOT}/usr/lib/${SHOAL_TRIPLET})
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${SHOAL_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR} ${libraries}/pkgconfig:${SHOAL_SYSROOT}/usr/share/pkgconfig)
set(ENV{PKG_CONFIG_PATH} "")

# The sysroot's C library must come before the one that the cross compiler may have brought.
set(CMAKE_EXE_LINKER_FLAGS_INIT "-B\"${libraries}\"")
set(CMAKE_SKIP_RPATH ON)
