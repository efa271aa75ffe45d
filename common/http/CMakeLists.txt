shoal_library(shoal_http USES shoal_net PACKAGES libmicrohttpd jansson libsodium)

# shoal_page(NAME FILE...) makes a static library that holds the files, as the ASSETS of assets.h.
function(shoal_page name)
  set(script ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/embed.cmake)
  add_custom_command(
    OUTPUT assets.c
    COMMAND ${CMAKE_COMMAND} "-DFILES=${ARGN}" -DOUTPUT=assets.c -P ${script}
    DEPENDS ${ARGN} ${script}
    VERBATIM)
  add_library(${name} STATIC ${CMAKE_CURRENT_BINARY_DIR}/assets.c)
endfunction()
