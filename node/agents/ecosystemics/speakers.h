/* Signal flow 3 of the score: every sound is mixed to a front pair, and the middle and rear pairs
 * repeat it as late as it would reach them through the air. */
#pragma once

#include "node/agents/ecosystemics/score.h"
#include "node/dsp/delay_line.h"
#include "node/dsp/lag.h"
#include "node/dsp/peak_gain.h"

typedef struct {
    DelayLine line;
    size_t delay;
} Echo;

typedef struct {
    bool listing;
    double rate_hz;
    SmoothGain gain_3;
    Echo sig5, sig6;
    PeakGain limiters[2];
    DelayLine sides[2];
    size_t depth, old_depth; /* samples to the rear; the middle is half as far */
    size_t crossfade_left;
} Speakers;

void speakers_init(Speakers *speakers, const EcosystemicsParams *params, double rate_hz);
void speakers_release(Speakers *speakers);
SHOAL_REALTIME void speakers_tune(Speakers *speakers, Gains gains);

/* Cross-fades to another var4. Leave a tenth of a second between calls. */
SHOAL_REALTIME void speakers_move(Speakers *speakers, double var4);
SHOAL_REALTIME void speakers_clear(Speakers *speakers);

/* From `sound` and `control` to `out`. */
SHOAL_REALTIME void speakers_process(Speakers *speakers, Signals *signals, size_t count);
