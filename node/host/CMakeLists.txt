add_subdirectory(telemetry)
add_subdirectory(bench)
shoal_library(shoal_host USES shoal_engine shoal_show shoal_telemetry shoal_bench
              shoal_phones_config
              PACKAGES alsa jack libsystemd sndfile)
file(GLOB parts CONFIGURE_DEPENDS audio/*.c calibrate/*.c config/*.c doctor/*.c keeper/*.c mixer/*.c
     system/*.c)
target_sources(shoal_host PRIVATE ${parts})

add_executable(shoal-node main.c)
target_link_libraries(shoal-node PRIVATE shoal_host)
install(TARGETS shoal-node)
