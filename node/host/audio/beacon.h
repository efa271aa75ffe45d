/* The call by which an installer picks one node out of many: three rising pips, once a second.
 * No feedback sounds like it. */
#pragma once

#include "common/base.h"

typedef struct {
    double rate_hz;
    float amplitude;
    uint64_t position, length; /* samples */
} Beacon;

SHOAL_REALTIME Beacon beacon_start(double rate_hz, float amplitude, unsigned seconds);

/* Adds to `samples`; nothing once it has ended. */
SHOAL_REALTIME void beacon_add(Beacon *beacon, float *samples, size_t count);
