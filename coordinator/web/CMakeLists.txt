find_file(DYGRAPHS_SCRIPT dygraph.min.js PATHS /usr/share/javascript/dygraphs
          NO_CMAKE_FIND_ROOT_PATH)
if(NOT DYGRAPHS_SCRIPT)
  message(FATAL_ERROR "The dashboard's charts need dygraph.min.js: install libjs-dygraphs")
endif()

file(GLOB files CONFIGURE_DEPENDS *.html *.css *.js *.svg)
list(APPEND files ${DYGRAPHS_SCRIPT})
add_custom_command(
  OUTPUT assets.c
  COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" -DOUTPUT=assets.c
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS ${files} embed.cmake
  VERBATIM)
add_library(shoal_coordinator_web STATIC ${CMAKE_CURRENT_BINARY_DIR}/assets.c)
