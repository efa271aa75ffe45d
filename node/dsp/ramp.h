/* A gain that is decided once for each step of some samples, and moves in a straight line between
 * steps. However a step is cut into blocks, it gives the same bits. Start from a zeroed struct. */
#pragma once

#include "common/base.h"

typedef struct {
    float start, slope, end;
} Ramp;

/* Starts a step of `length` samples, from where the last one ended. */
SHOAL_REALTIME static inline void ramp_to(Ramp *ramp, double end, size_t length)
{
    *ramp = (Ramp){ramp->end, ((float)end - ramp->end) / (float)length, (float)end};
}

/* `place` is how many samples of the step came before these. */
SHOAL_REALTIME void ramp_scale(Ramp ramp, size_t place, float *samples, size_t count);
SHOAL_REALTIME void ramp_add(Ramp ramp, size_t place, const float *in, float *sum, size_t count);
