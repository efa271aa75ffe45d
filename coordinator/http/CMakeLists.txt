shoal_library(shoal_coordinator_http
              USES shoal_coordinator_notify shoal_coordinator_web
              PACKAGES libmicrohttpd jansson libsodium)
target_link_libraries(shoal_coordinator_http PUBLIC csv)
