shoal_tests(shoal_host)

# shoal-node itself, with a watch on its audio callback.
add_executable(watched-node watched_node.c ${PROJECT_SOURCE_DIR}/node/host/main.c)
target_link_libraries(watched-node PRIVATE shoal_host shoal_test_support)
target_link_options(watched-node PRIVATE LINKER:--wrap=jack_set_process_callback
                                         LINKER:--wrap=engine_process)

add_executable(midi-sender midi_sender.c)
target_link_libraries(midi-sender PRIVATE shoal_host)
