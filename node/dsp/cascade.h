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

/* One float for each filter. The filter in slot k takes its input from slot k + LANES, so that
 * whole vectors move along and only one has to change lanes. */
typedef float CascadeSlots[CASCADE_FILTERS] __attribute__((aligned(sizeof(Lanes))));

typedef struct {
    CascadeSlots b0, b1, b2, a1, a2;
} CascadeTerms;

typedef struct {
    CascadeTerms terms, target, slope;
    CascadeSlots first_state, second_state;
    float sound[CASCADE_FILTERS + LANES]; /* each slot's output, then the top vector's input */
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
