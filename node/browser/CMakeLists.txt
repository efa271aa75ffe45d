# Every program reads [phones]. Only shoal-phones needs the WebAssembly toolchain.
shoal_library(shoal_phones_config USES shoal_engine)

option(SHOAL_PHONES "Build shoal-phones; needs deploy/packages/phones.txt" OFF)
if(SHOAL_PHONES)
  add_subdirectory(wasm)
  add_subdirectory(site)
endif()
