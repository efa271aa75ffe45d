find_library(CSV_LIBRARY csv REQUIRED)
shoal_library(shoal_score USES shoal_engine ${CSV_LIBRARY})
