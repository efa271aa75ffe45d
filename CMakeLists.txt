cmake_minimum_required(VERSION 3.25)
project(Shoal VERSION 0.1.0 LANGUAGES C)

option(SHOAL_TESTS "Build the tests" OFF)
option(SHOAL_WERROR "Treat warnings as errors" OFF)
option(SHOAL_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

include_directories(${PROJECT_SOURCE_DIR})
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 SHOAL_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
                    -Wfloat-conversion -Wformat=2)
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
  # Where text goes into a fixed buffer, cutting it short is the intent.
  add_compile_options(-Wno-format-truncation -Wno-stringop-truncation)
endif()
# No fused multiply-add, so that SSE, AVX2 and NEON give the same bits. No -ffast-math, which
# would remove the NaN checks; these two parts of it leave them alone.
add_compile_options(-ffp-contract=off -fno-math-errno -fno-trapping-math)
if(CMAKE_LIBRARY_ARCHITECTURE STREQUAL arm-linux-gnueabihf)
  # 32-bit NEON always flushes denormals, as Shoal does anyway, so GCC keeps floats out of it unless
  # "unsafe" maths is allowed. The rest takes back most changes to results. NaN checks stay.
  add_compile_options(-march=armv7-a -mfpu=neon-vfpv4 -funsafe-math-optimizations
                      -fno-associative-math -fno-reciprocal-math -fsigned-zeros)
elseif(CMAKE_LIBRARY_ARCHITECTURE STREQUAL aarch64-linux-gnu)
  # GCC 12.2 crashes on vectorising some loops of fmax(). These make it a call, as it is on x86.
  add_compile_options(-fno-builtin-fmax -fno-builtin-fmin)
endif()
add_link_options(LINKER:--as-needed)
if(SHOAL_WERROR)
  add_compile_options(-Werror)
endif()
if(SHOAL_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -O2 -g1 -fno-omit-frame-pointer)
  add_link_options(${sanitizers})
endif()

# shoal_library(NAME [USES target...] [PACKAGES pkg-config-name...])
# Makes a static library of the C files in the current folder, all but main.c.
function(shoal_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;PACKAGES")
  file(GLOB sources CONFIGURE_DEPENDS *.c)
  list(FILTER sources EXCLUDE REGEX "/main\\.c$")
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${arg_USES} m)
  if(arg_PACKAGES)
    pkg_check_modules(${name}_packages REQUIRED IMPORTED_TARGET GLOBAL ${arg_PACKAGES})
    target_link_libraries(${name} PUBLIC PkgConfig::${name}_packages)
  endif()
endfunction()

foreach(folder common common/net node/dsp node/agents node/patch node/score node/engine node/link
               node/show node/browser node/rehearsal node/host coordinator systemd deploy docs)
  add_subdirectory(${folder})
endforeach()

if(SHOAL_TESTS)
  if(CMAKE_LIBRARY_ARCHITECTURE STREQUAL arm-linux-gnueabihf)
    # The tests' signals must be those of the reference data to the last bit.
    add_compile_options(-fno-unsafe-math-optimizations)
  endif()
  enable_testing()
  add_subdirectory(tests)
endif()
