# engine.wasm: the engine's own C, compiled by clang whatever compiles the rest.
find_program(WASM_COMPILER clang REQUIRED NO_CMAKE_FIND_ROOT_PATH)
set(root ${PROJECT_SOURCE_DIR})
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${root}
     ${root}/node/dsp/*.c ${root}/node/agents/*.c ${root}/node/engine/*.c *.c)
list(REMOVE_ITEM sources node/dsp/fft.c node/dsp/denormals.c node/engine/config.c)
# The linker drops the parts of these that read files and words.
list(APPEND sources node/score/follower.c node/score/track.c common/error.c common/memory.c
     common/param.c common/text_words.c)

set(target --target=wasm32-wasi -msimd128 -mbulk-memory -mnontrapping-fptoint -msign-ext)
set(flags ${target} -std=c11 -O3 -D_GNU_SOURCE -I${root} -fvisibility=hidden -ffp-contract=off
    -fno-math-errno -Wall)
if(SHOAL_WERROR)
  list(APPEND flags -Werror)
endif()

foreach(source ${sources})
  string(MAKE_C_IDENTIFIER ${source} name)
  set(object ${CMAKE_CURRENT_BINARY_DIR}/${name}.o)
  add_custom_command(
    OUTPUT ${object}
    COMMAND ${CMAKE_C_COMPILER_LAUNCHER} ${WASM_COMPILER} ${flags} -MD -MF ${object}.d
            -c ${root}/${source} -o ${object}
    DEPENDS ${root}/${source}
    DEPFILE ${object}.d
    COMMENT "Building WebAssembly from ${source}"
    VERBATIM)
  list(APPEND objects ${object})
endforeach()

# With the stack first, its overflow traps and cannot spoil the data.
add_custom_command(
  OUTPUT engine.wasm
  COMMAND ${WASM_COMPILER} ${target} -nostartfiles ${objects} -o engine.wasm
          -Wl,--no-entry,--export-dynamic,--strip-all,--stack-first,-z,stack-size=1048576
  DEPENDS ${objects}
  VERBATIM)
add_custom_target(shoal_wasm DEPENDS engine.wasm)
