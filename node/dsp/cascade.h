/* Up to 32 biquads in series, in vector code.
 *
 * Filters in series cannot share a vector while each waits for the one before it. So each works
 * one sample behind its predecessor, and all of them advance at once. The price is a delay of
 * CASCADE_DELAY samples. */
#pragma once

#include "node/dsp/biquad.h"
#include "node/dsp/simd.h"

enum {
    CASCADE_VECTORS = 4,
    CASCADE_FILTERS = CASCADE_VECTORS * LANES,
    CASCADE_DELAY = CASCADE_FILTERS - 1,
};

/* Filter k is lane k / CASCADE_VECTORS of vector k % CASCADE_VECTORS, so that only one vector's
 * outputs have to change lanes. */
typedef struct {
    Lanes b0, b1, b2, a1, a2;
} CascadeTerms;

typedef struct {
    CascadeTerms terms[CASCADE_VECTORS], target[CASCADE_VECTORS], slope[CASCADE_VECTORS];
    Lanes first_state[CASCADE_VECTORS], second_state[CASCADE_VECTORS], out[CASCADE_VECTORS];
    size_t steps_left, until_step;
} Cascade;

/* Silences it, and makes every filter pass sound unchanged. */
SHOAL_REALTIME void cascade_clear(Cascade *cascade);

/* Takes a filter's coefficients as the target of the next glide. */
SHOAL_REALTIME void cascade_aim(Cascade *cascade, size_t index, const Biquad *filter);

/* Moves all coefficients to their targets in a straight line, on which stable filters stay stable.
 * With 0 samples it jumps. */
SHOAL_REALTIME void cascade_glide(Cascade *cascade, size_t samples);

/* `in` and `out` may be the same. */
SHOAL_REALTIME void cascade_process(Cascade *cascade, const float *in, float *out, size_t count);
