add_executable(bench.coordinator.swarm swarm.c)
target_link_libraries(bench.coordinator.swarm PRIVATE shoal_net)

add_executable(bench.coordinator.year year.c)
target_link_libraries(bench.coordinator.year PRIVATE shoal_coordinator_store)
