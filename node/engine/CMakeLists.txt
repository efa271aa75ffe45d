shoal_library(shoal_engine USES shoal_patch)
file(GLOB folder_sources CONFIGURE_DEPENDS */*.c)
target_sources(shoal_engine PRIVATE ${folder_sources})
