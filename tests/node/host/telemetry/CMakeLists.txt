if(NOT TARGET shoal_telemetry)
  add_subdirectory(${PROJECT_SOURCE_DIR}/node/host/telemetry library)
endif()
shoal_tests(shoal_telemetry)
