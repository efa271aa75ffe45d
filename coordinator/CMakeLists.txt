add_subdirectory(fleet)
add_subdirectory(store)
add_subdirectory(web)
add_subdirectory(http)

shoal_library(shoal_coordinator USES shoal_coordinator_http PACKAGES libsystemd)
add_executable(shoal-coordinator main.c)
target_link_libraries(shoal-coordinator PRIVATE shoal_coordinator)
install(TARGETS shoal-coordinator)
