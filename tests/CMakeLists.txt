# Tests mirror the tree. Every test_*.c is a cmocka program and every test_*.py a pytest module.
pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET GLOBAL cmocka)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
set(test_environment SHOAL_BUILD=${PROJECT_BINARY_DIR} PYTHONDONTWRITEBYTECODE=1)

# shoal_tests(library...) builds each test_*.c of the current folder against the libraries.
# tests/node/dsp/test_biquad.c becomes the target and the test node.dsp.biquad.
function(shoal_tests)
  file(GLOB sources CONFIGURE_DEPENDS test_*.c)
  foreach(source ${sources})
    shoal_test_name(${source} name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE ${ARGN} shoal_test_support)
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}")
  endforeach()
endfunction()

function(shoal_test_name source result)
  file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR}/tests ${source})
  string(REGEX REPLACE "test_([^/]*)$" "\\1" name ${name})
  string(REGEX REPLACE "\\.c$" "" name ${name})
  string(REPLACE "/" "." name ${name})
  set(${result} ${name} PARENT_SCOPE)
endfunction()

file(GLOB_RECURSE lists CONFIGURE_DEPENDS */CMakeLists.txt)
list(REMOVE_ITEM lists ${CMAKE_CURRENT_LIST_FILE})
foreach(list ${lists})
  get_filename_component(folder ${list} DIRECTORY)
  add_subdirectory(${folder})
endforeach()

file(GLOB_RECURSE modules CONFIGURE_DEPENDS test_*.py)
foreach(module ${modules})
  shoal_test_name(${module} name)
  add_test(NAME ${name} COMMAND /usr/bin/python3 -m pytest ${module})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 7200)
endforeach()
