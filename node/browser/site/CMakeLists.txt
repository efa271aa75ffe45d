# The whole site is compiled into the program that writes it.
set(dashboard ${PROJECT_SOURCE_DIR}/coordinator/web)
file(GLOB files CONFIGURE_DEPENDS ../web/*.html ../web/*.css ../web/*.js ../offline/*.js)
shoal_page(shoal_phones_page ${files} ${dashboard}/painter.js ${dashboard}/icon.svg
           ${PROJECT_BINARY_DIR}/node/browser/wasm/engine.wasm)
add_dependencies(shoal_phones_page shoal_wasm)

# Its page comes first, or the linker would take the studio's.
shoal_library(shoal_phones_site USES shoal_phones_page shoal_rehearsal
              PACKAGES libqrencode)

add_executable(shoal-phones main.c)
target_link_libraries(shoal-phones PRIVATE shoal_phones_site)
install(TARGETS shoal-phones)
