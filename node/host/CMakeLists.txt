add_subdirectory(telemetry)
shoal_library(shoal_host USES shoal_engine shoal_score shoal_link shoal_telemetry
              PACKAGES jack libsystemd)
file(GLOB parts CONFIGURE_DEPENDS audio/*.c config/*.c system/*.c)
target_sources(shoal_host PRIVATE ${parts})

add_executable(shoal-node main.c)
target_link_libraries(shoal-node PRIVATE shoal_host)
install(TARGETS shoal-node)
