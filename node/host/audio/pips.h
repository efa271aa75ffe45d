/* The call by which an installer picks one node out of many: three rising pips, once a second.
 * No feedback sounds like it. */
#pragma once

#include "common/base.h"

typedef struct {
    double rate_hz;
    float amplitude;
    uint64_t position, length; /* samples */
} Pips;

SHOAL_REALTIME Pips pips_start(double rate_hz, float amplitude, unsigned seconds);

/* Adds to `samples`; nothing once it has ended. */
SHOAL_REALTIME void pips_add(Pips *pips, float *samples, size_t count);
