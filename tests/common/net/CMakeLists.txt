add_library(shoal_net_samples STATIC samples.c)
target_link_libraries(shoal_net_samples PUBLIC shoal_net)
shoal_tests(shoal_net_samples)
