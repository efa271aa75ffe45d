find_file(DYGRAPHS_SCRIPT dygraph.min.js PATHS /usr/share/javascript/dygraphs
          NO_CMAKE_FIND_ROOT_PATH)
if(NOT DYGRAPHS_SCRIPT)
  message(FATAL_ERROR "The dashboard's charts need dygraph.min.js: install libjs-dygraphs")
endif()

file(GLOB files CONFIGURE_DEPENDS *.html *.css *.js *.svg)
shoal_page(shoal_coordinator_web ${files} ${DYGRAPHS_SCRIPT})
