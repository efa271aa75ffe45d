shoal_library(shoal_rehearsal USES shoal_show shoal_phones_config
              PACKAGES sndfile soxr jansson jack libpng libsodium libmysofa)
file(GLOB folder_sources CONFIGURE_DEPENDS */*.c)
target_sources(shoal_rehearsal PRIVATE ${folder_sources})

# The report's style sheet and scripts are compiled in.
foreach(file style.css player.js clock.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/${file})
  file(READ report/${file} bytes HEX)
  string(REGEX REPLACE ".." "0x\\0," bytes "${bytes}")
  file(CONFIGURE OUTPUT ${file}.inc CONTENT "${bytes}")
endforeach()
target_include_directories(shoal_rehearsal PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# So is the studio's page, which shares three files with the dashboard.
set(dashboard ${PROJECT_SOURCE_DIR}/coordinator/web)
file(GLOB page CONFIGURE_DEPENDS studio/web/*.html studio/web/*.css studio/web/*.js)
shoal_page(shoal_studio_page ${page} ${dashboard}/dom.js ${dashboard}/painter.js ${dashboard}/icon.svg)
target_link_libraries(shoal_rehearsal PUBLIC shoal_http shoal_studio_page)

add_executable(shoal-rehearse main.c)
target_link_libraries(shoal-rehearse PRIVATE shoal_rehearsal)
install(TARGETS shoal-rehearse)
