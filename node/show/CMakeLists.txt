shoal_library(shoal_show USES shoal_score shoal_link)
