add_executable(bench.agents measure.c)
target_link_libraries(bench.agents PRIVATE shoal_bench ${CMAKE_DL_LIBS})
