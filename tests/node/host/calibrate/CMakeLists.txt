shoal_tests(shoal_host)
