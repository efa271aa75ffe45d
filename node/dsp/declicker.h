/* Takes out the ticks of a power supply. It passes the sound untouched until it has met a few
 * impulses that have no reverberation, and so did not come through the air. From then on it
 * predicts each sample from the last few, and puts that in the place of one that strays. */
#pragma once

#include "node/dsp/simd.h"

enum { DECLICKER_ORDER = 2 * LANES, DECLICKER_FRAMES = 7 };

typedef struct {
    size_t frame_length, framed;
    float peaks[DECLICKER_FRAMES]; /* the newest first */
    double ticks, hold_s;

    float weights[DECLICKER_ORDER];
    float past[2 * DECLICKER_ORDER]; /* a ring, written twice over to make one straight run */
    size_t newest, strayed;
    float error_power, error_share;
} Declicker;

void declicker_init(Declicker *declicker, double rate_hz);

/* In place. */
SHOAL_REALTIME void declicker_process(Declicker *declicker, float *samples, size_t count);
