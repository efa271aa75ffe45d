/* Catches code that must not run on the audio thread. Between these two calls, the calling
 * thread's allocations, frees and mutex locks are counted. */
#pragma once

#include "common/base.h"

void realtime_begin(void);

/* Returns the count. */
size_t realtime_end(void);
