/* RITI's delay network. Each voice hears the same mix a different time ago, and is heard a
 * different time later, so the four play in canon:
 *
 *     microphones + the voices' mean > delay > voice > delay > normaliser
 */
#pragma once

#include "node/agents/riti/voices.h"
#include "node/dsp/peak_gain.h"

enum {
    CANON_MAX_SPAN = 64,
    CANON_OPENING = 1024, /* samples over which the listing's delays fade up from nothing */
};

typedef struct {
    Voices voices;
    float feedback, external; /* gains of the voices and of the microphones in the mix */
    DelayLine mix, played[VOICES];
    size_t delay_in[VOICES], delay_out[VOICES];
    float last_mean;
    size_t opening_left; /* while it is above 0, spans are one sample long */
    PeakGain normalisers[VOICES];
} Canon;

void canon_init(Canon *canon, bool listing, double rate_hz);
void canon_release(Canon *canon);

/* Tune its voices and set its gains next. */
SHOAL_REALTIME void canon_start(Canon *canon, bool listing, double rate_hz);

/* The outputs peak near 1. */
SHOAL_REALTIME void canon_process(Canon *canon, const float *microphones,
                                  float (*out)[CANON_MAX_SPAN], size_t count);
