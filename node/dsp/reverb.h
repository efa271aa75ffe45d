/* A plain mono reverb: a feedback delay network of eight lines after Jean-Marc Jot, darker as it
 * decays. It gives the tail alone, with about the energy of its input whatever the decay time. */
#pragma once

#include "node/dsp/delay_line.h"

enum { REVERB_LINES = 8 };

typedef struct {
    double rate_hz;
    DelayLine lines[REVERB_LINES];
    size_t lengths[REVERB_LINES];
    float losses[REVERB_LINES]; /* the gain of one trip through a line */
    float damped[REVERB_LINES];
    float damping, input_gain;
} Reverb;

void reverb_init(Reverb *reverb, double rate_hz);
void reverb_release(Reverb *reverb);

/* `decay_s` is the time in which low tones fall by 60 dB. */
SHOAL_REALTIME void reverb_tune(Reverb *reverb, double decay_s);
SHOAL_REALTIME void reverb_clear(Reverb *reverb);
SHOAL_REALTIME float reverb_tick(Reverb *reverb, float in);
