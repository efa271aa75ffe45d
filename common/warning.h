/* Warnings about what a user wrote: it was accepted, but may not mean what they think.
 * Any thread but the audio thread. */
#pragma once

#include "common/error.h"

/* Logs "file:line: message". Say how it was read, and how to write the other meaning. A line that
 * is read several times, as one for all of a scene's nodes is, gives its warning once. */
SHOAL_PRINTF(2, 3) void warn_at(Source source, const char *format, ...);

/* Lets this thread's warnings be given again. settings_new() calls it, since a load starts there.
 */
void warnings_forget(void);
