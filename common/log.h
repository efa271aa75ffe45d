/* One-line messages on standard error, with syslog priorities when that is the journal.
 * Any thread but the audio thread may log. */
#pragma once

#include "common/base.h"

SHOAL_PRINTF(1, 2) void log_info(const char *format, ...);
SHOAL_PRINTF(1, 2) void log_warning(const char *format, ...);
SHOAL_PRINTF(1, 2) void log_error(const char *format, ...);

/* `line` has no label and no line end. */
typedef void LogHandler(void *context, const char *line);

/* Until it is called with NULL, this thread's warnings go to `handler` and not to the log. */
void log_divert_warnings(LogHandler *handler, void *context);
