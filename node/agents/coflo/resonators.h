/* The sound of CoFlo's strings: one to a lane, each two band-passes in series, a gain that ramps,
 * and a little of the octave above. From 44.1 kHz up they run at half the rate. Audio thread only.
 */
#pragma once

#include "common/base.h"
#include "node/dsp/quad.h"

enum { RESONATOR_COUNT = 3, RESONATORS_MAX_BLOCK = 256 };

typedef struct {
    Quad a1, a2, scale;
    Quad first[2], second[2]; /* one and two samples ago */
    Quad energy;
    Quad gain, slope;
    Quad played; /* each one's mean power, after its gain */
    float in[2];

    size_t stride;  /* they run once in this many samples, 1 or 2 */
    double rate_hz; /* theirs */
    float per_turn; /* 1 over their samples in a turn */
    float unit;     /* the amplitude that they count as 1 */
    size_t waiting; /* whether `last_in` is the first of a pair */
    float last_in, last_out;
} Resonators;

/* Each lane has its power taken and its gain set once in `turn_length` samples. */
SHOAL_REALTIME Resonators resonators_start(double unit, double rate_hz, size_t turn_length);

SHOAL_REALTIME void resonators_tune(Resonators *resonators, size_t lane, double hz);
SHOAL_REALTIME void resonators_damp(Resonators *resonators, size_t lane);

/* Over the last turn, before the gain. */
SHOAL_REALTIME double resonators_take_power(Resonators *resonators, size_t lane);

/* The gain is reached in a turn. `amplitude` is the lane's before it. */
SHOAL_REALTIME void resonators_set_gain(Resonators *resonators, size_t lane, double gain,
                                        double amplitude);

/* In place. `share` of the result is theirs, and the rest is the sound as it came. */
SHOAL_REALTIME void resonators_process(Resonators *resonators, float share, float *sound,
                                       size_t count);
