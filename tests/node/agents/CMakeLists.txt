shoal_tests(shoal_agents)
