shoal_library(shoal_net USES shoal_common PACKAGES liblo libsodium avahi-client)
