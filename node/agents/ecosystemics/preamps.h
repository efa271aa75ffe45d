/* Microphones 1 and 2 enter flows 1b and 2a alike: gain > high-pass 50 Hz > low-pass 6 kHz. */
#pragma once

#include "node/agents/ecosystemics/poles.h"
#include "node/agents/ecosystemics/score.h"

typedef struct {
    double rate_hz;
    double keep; /* of the gains' glide, each sample */
    Four gain, target;
    Poles high_pass, low_pass;
} Preamps;

void preamps_init(Preamps *preamps, double rate_hz);
SHOAL_REALTIME void preamps_tune(Preamps *preamps, Gains gains);
SHOAL_REALTIME void preamps_clear(Preamps *preamps);

/* From `mic` to `band`. */
SHOAL_REALTIME void preamps_process(Preamps *preamps, Signals *signals, size_t count);
