shoal_library(shoal_engine USES shoal_patch)
