# shoal_fuzzer(NAME [COVERS source...] [USES library...] [SEEDS folder] [DICTIONARY file]
#              [RUNS count] [MAX_BYTES count])
#
# Builds fuzz_NAME.c of the current folder into the target fuzz.NAME, with libFuzzer,
# AddressSanitizer and UBSan, and adds a short seeded run of it to the tests.
#   COVERS  the sources to instrument, as patterns from the project's root; the rest of the code
#           comes from USES as it was built
#   SEEDS   sample inputs, which are only read
# For a long run: build/tests/bin/fuzz.NAME -max_total_time=600 SCRATCH_FOLDER [SEEDS]
include_guard(GLOBAL)

function(shoal_fuzzer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "SEEDS;DICTIONARY;RUNS;MAX_BYTES" "COVERS;USES")
  if(SHOAL_SANITIZE OR CMAKE_CROSSCOMPILING)
    return() # fuzzers are always sanitized, so one native build of them is enough
  endif()
  set(target fuzz.${name})
  set(tools ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)

  list(TRANSFORM arg_COVERS PREPEND ${PROJECT_SOURCE_DIR}/)
  file(GLOB covered CONFIGURE_DEPENDS ${arg_COVERS})
  add_executable(${target} fuzz_${name}.c ${covered})
  set_target_properties(${target} PROPERTIES C_COMPILER_LAUNCHER ${tools}/with-clang
                                             C_LINKER_LAUNCHER ${tools}/with-clang)
  # Warnings are left to the main build and to clang-tidy.
  target_compile_options(${target} PRIVATE ${sanitizers} -O1 -gline-tables-only -w -UNDEBUG)
  target_link_options(${target} PRIVATE ${sanitizers})
  target_link_libraries(${target} PRIVATE ${arg_USES})

  if(NOT arg_RUNS)
    set(arg_RUNS 100000)
  endif()
  if(NOT arg_MAX_BYTES)
    set(arg_MAX_BYTES 4096)
  endif()
  set(options -runs=${arg_RUNS} -max_len=${arg_MAX_BYTES})
  if(arg_DICTIONARY)
    cmake_path(ABSOLUTE_PATH arg_DICTIONARY)
    list(APPEND options -dict=${arg_DICTIONARY})
  endif()
  if(arg_SEEDS)
    cmake_path(ABSOLUTE_PATH arg_SEEDS)
    list(APPEND options ${arg_SEEDS})
  endif()
  add_test(NAME ${target} COMMAND ${tools}/seeded-run $<TARGET_FILE:${target}> ${options})
endfunction()
