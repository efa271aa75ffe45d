shoal_tests(shoal_dsp)
