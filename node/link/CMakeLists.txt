shoal_library(shoal_link USES shoal_dsp shoal_net PACKAGES opus libsrtp2 soxr libsodium)
