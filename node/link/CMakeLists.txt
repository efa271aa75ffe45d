shoal_library(shoal_link USES shoal_dsp shoal_net PACKAGES opus libsrtp2 soxr libsodium)
file(GLOB parts CONFIGURE_DEPENDS peers/*.c stream/*.c wire/*.c)
target_sources(shoal_link PRIVATE ${parts})
