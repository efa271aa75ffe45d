shoal_tests(shoal_engine)
