/* Denormal numbers are up to a hundred times slower to work with, and every decaying filter ends
 * in them. These switch the calling thread to treating them as zero, and back. */
#pragma once

#include "common/base.h"

typedef uintptr_t FloatMode;

/* Returns the mode to restore. */
SHOAL_REALTIME FloatMode denormals_flush(void);
SHOAL_REALTIME void denormals_restore(FloatMode mode);
