shoal_library(shoal_coordinator_http
              USES shoal_coordinator_fleet shoal_coordinator_store shoal_coordinator_web
              PACKAGES libmicrohttpd jansson libsodium)
target_link_libraries(shoal_coordinator_http PUBLIC csv)
