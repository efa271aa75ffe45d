shoal_library(shoal_rehearsal USES shoal_score shoal_link PACKAGES sndfile soxr jansson jack libpng libsodium
  libmysofa)
file(GLOB folder_sources CONFIGURE_DEPENDS */*.c)
target_sources(shoal_rehearsal PRIVATE ${folder_sources})

# The report's style sheet is compiled in.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/style.css)
file(READ report/style.css style HEX)
string(REGEX REPLACE ".." "0x\\0," style "${style}")
file(CONFIGURE OUTPUT report_style.inc CONTENT "${style}")
target_include_directories(shoal_rehearsal PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

add_executable(shoal-rehearse main.c)
target_link_libraries(shoal-rehearse PRIVATE shoal_rehearsal)
install(TARGETS shoal-rehearse)
