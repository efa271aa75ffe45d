/* Agostino Di Scipio's slow amplitude follower, the control signal of LAR and of Audible
 * Ecosystemics:
 *
 *     envelope > comb of 10 ms > five one-pole low-passes
 *
 * The comb piles the envelope up, so the output settles at the input's mean magnitude over
 * (1 - feedback). It is not clamped. */
#pragma once

#include "node/dsp/comb.h"
#include "node/dsp/lag.h"
#include "node/dsp/one_pole.h"

typedef struct {
    double envelope_s;
    double feedback;
    double cutoff_hz;
} FollowerConfig;

/* What turns a microphone down: it reaches 1, in about 2 s, at a mean magnitude of 0.005. */
#define MICROPHONE_FOLLOWER ((FollowerConfig){0.01, 0.995, 0.5})

typedef struct {
    Lag envelope;
    Comb pile;
    OnePoleChain smoothing;
} Follower;

void follower_init(Follower *follower, FollowerConfig config, double rate_hz);
void follower_release(Follower *follower);
SHOAL_REALTIME void follower_clear(Follower *follower);

SHOAL_REALTIME static inline double follower_tick(Follower *follower, double in)
{
    double level = comb_tick(&follower->pile, envelope_tick(&follower->envelope, in));
#pragma GCC unroll 5
    for (size_t i = 0; i < ONE_POLE_MAX_ORDER; i++) {
        level = one_pole_low(&follower->smoothing.stages[i], level);
    }
    return level;
}

/* The band, 50 Hz to 6 kHz, through which those pieces hear a microphone. */
typedef struct {
    OnePole high_pass, low_pass;
} MicrophoneBand;

/* Tunes and clears it. */
SHOAL_REALTIME void microphone_band_start(MicrophoneBand *band, double rate_hz);

SHOAL_REALTIME static inline double microphone_band_tick(MicrophoneBand *band, double in)
{
    return one_pole_low(&band->low_pass, one_pole_high(&band->high_pass, in));
}
