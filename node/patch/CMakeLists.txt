shoal_library(shoal_patch USES shoal_agents PACKAGES expat jansson sndfile libmpg123 soxr)

# From text to sound: language/ reads it, compile/ turns it into a schedule, and play/ runs that
# schedule of nodes/.
file(GLOB folder_sources CONFIGURE_DEPENDS */*.c)
target_sources(shoal_patch PRIVATE ${folder_sources})
