shoal_library(shoal_common USES Threads::Threads PACKAGES inih)
