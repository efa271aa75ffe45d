shoal_tests(shoal_score)
