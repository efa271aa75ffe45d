shoal_library(shoal_dsp USES shoal_common PACKAGES fftw3f)
