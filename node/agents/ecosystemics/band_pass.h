/* A state-variable band-pass with a peak gain of 1, whose centre and width glide after two control
 * signals. */
#pragma once

#include "node/agents/ecosystemics/score.h"
#include "node/dsp/one_pole.h"

typedef struct {
    float band, low; /* the two integrators */
} BandState;

typedef struct {
    bool listing;
    double rate_hz;
    OnePole centre_glide, width_glide;
    BandState state;

    /* Set these for a span... */
    double centre_hz[SPAN], width_hz[SPAN];

    /* ...and band_pass_steer() works out these. */
    float gain[SPAN], damping[SPAN], scale[SPAN];
} BandPass;

SHOAL_REALTIME void band_pass_start(BandPass *filter, bool listing, double rate_hz);
SHOAL_REALTIME void band_pass_steer(BandPass *filter, size_t count);

/* Sample `i` of the span that was steered. `state` is the filter's, or a copy in registers. */
SHOAL_REALTIME static inline float band_pass_tick(const BandPass *filter, BandState *state,
                                                  float in, size_t i)
{
    float band = (filter->gain[i] * (in - state->low) + state->band) * filter->scale[i];
    state->band = 2 * band - state->band;
    state->low += 2 * filter->gain[i] * band;
    return band * filter->damping[i];
}
