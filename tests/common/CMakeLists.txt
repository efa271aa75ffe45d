shoal_tests(shoal_common)
