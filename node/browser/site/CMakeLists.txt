# The whole site is compiled into the program that writes it.
set(dashboard ${PROJECT_SOURCE_DIR}/coordinator/web)
file(GLOB files CONFIGURE_DEPENDS ../web/*.html ../web/*.css ../web/*.js ../offline/*.js)
list(APPEND files ${dashboard}/painter.js ${dashboard}/icon.svg
     ${PROJECT_BINARY_DIR}/node/browser/wasm/engine.wasm)
add_custom_command(
  OUTPUT assets.c
  COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" -DOUTPUT=assets.c -Dtype.wasm=application/wasm
          -P ${dashboard}/embed.cmake
  DEPENDS ${files} ${dashboard}/embed.cmake shoal_wasm
  VERBATIM)

shoal_library(shoal_phones_site USES shoal_phones_config shoal_host shoal_rehearsal
              PACKAGES jansson libmicrohttpd libqrencode libsodium)
target_sources(shoal_phones_site PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.c)

add_executable(shoal-phones main.c)
target_link_libraries(shoal-phones PRIVATE shoal_phones_site)
install(TARGETS shoal-phones)
