/* The middle of some values, without allocating as qsort() may. */
#pragma once

#include "common/base.h"

/* Reorders them. Of an even count it gives the upper middle, and of none 0. */
SHOAL_REALTIME float median(float *values, size_t count);
