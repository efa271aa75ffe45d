shoal_library(shoal_agents USES shoal_dsp)

# An agent too large for one file has a folder.
file(GLOB folder_sources CONFIGURE_DEPENDS */*.c)
target_sources(shoal_agents PRIVATE ${folder_sources})
