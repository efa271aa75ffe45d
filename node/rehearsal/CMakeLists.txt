shoal_library(shoal_rehearsal USES shoal_score PACKAGES sndfile soxr jansson jack)
file(GLOB folder_sources CONFIGURE_DEPENDS */*.c)
target_sources(shoal_rehearsal PRIVATE ${folder_sources})

add_executable(shoal-rehearse main.c)
target_link_libraries(shoal-rehearse PRIVATE shoal_rehearsal)
install(TARGETS shoal-rehearse)
