/* A state-variable band-pass with a peak gain of 1, whose centre and width glide after two control
 * signals. */
#pragma once

#include "node/agents/ecosystemics/score.h"
#include "node/dsp/one_pole.h"

typedef struct {
    bool listing;
    double rate_hz;
    OnePole centre_glide, width_glide;
    double band_state, low_state;

    /* Set these for a span... */
    double centre_hz[SPAN], width_hz[SPAN];

    /* ...and band_pass_steer() works out these. */
    double gain[SPAN], damping[SPAN], scale[SPAN];
} BandPass;

SHOAL_REALTIME void band_pass_start(BandPass *filter, bool listing, double rate_hz);
SHOAL_REALTIME void band_pass_steer(BandPass *filter, size_t count);

/* Sample `i` of the span that was steered. */
SHOAL_REALTIME static inline double band_pass_tick(BandPass *filter, double in, size_t i)
{
    double gain = filter->gain[i];
    double band = (gain * (in - filter->low_state) + filter->band_state) * filter->scale[i];
    filter->band_state = 2 * band - filter->band_state;
    filter->low_state += 2 * gain * band;
    return band * filter->damping[i];
}
