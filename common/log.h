/* One-line messages on standard error, with syslog priorities when that is the journal.
 * Any thread but the audio thread may log. */
#pragma once

#include "common/base.h"

SHOAL_PRINTF(1, 2) void log_info(const char *format, ...);
SHOAL_PRINTF(1, 2) void log_warning(const char *format, ...);
SHOAL_PRINTF(1, 2) void log_error(const char *format, ...);
