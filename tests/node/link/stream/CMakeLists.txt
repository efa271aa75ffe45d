shoal_tests(shoal_link)
