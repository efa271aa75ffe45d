shoal_library(shoal_bench USES shoal_engine)
