/* A slow triangle wave for control, from 0 up to 1 and back. Start from a zeroed struct. */
#pragma once

#include <math.h>

#include "common/base.h"

typedef struct {
    double phase; /* 0..1 */
} Triangle;

/* `step` is the frequency over the rate, between -1 and 1. */
SHOAL_REALTIME static inline double triangle_tick(Triangle *triangle, double step)
{
    double phase = triangle->phase + step;
    if (phase >= 1 || phase < 0) {
        phase -= floor(phase);
    }
    triangle->phase = phase;
    return 1 - fabs(2 * phase - 1);
}
