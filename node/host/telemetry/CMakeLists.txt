shoal_library(shoal_telemetry USES shoal_net)
