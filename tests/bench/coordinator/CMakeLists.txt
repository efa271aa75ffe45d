add_executable(bench.coordinator.swarm swarm.c)
target_link_libraries(bench.coordinator.swarm PRIVATE shoal_net)
