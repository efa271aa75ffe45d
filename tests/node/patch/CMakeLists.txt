shoal_tests(shoal_patch)

include(${PROJECT_SOURCE_DIR}/tests/fuzz/fuzzer.cmake)
shoal_fuzzer(expression USES shoal_common RUNS 40000 MAX_BYTES 200 DICTIONARY expression.dict
             COVERS node/patch/arena.c node/patch/language/curve.c node/patch/language/element.c
                    node/patch/language/evaluate.c node/patch/language/expression.c
                    node/patch/language/items.c node/patch/language/mapping*.c)

add_executable(patch-render render.c)
target_link_libraries(patch-render PRIVATE shoal_patch)
