/* Dario Sanfilippo's infrasonic control: a slow signal in -1..1 drawn from any sound.
 *
 *     four low-passes at 1/period > divide by its own RMS > tanh > raise to a power
 *
 * However little the sound holds down there, the division makes it a full swing. A high power keeps
 * the result near 0 for most of the time, with an excursion now and then. */
#pragma once

#include "node/dsp/one_pole.h"

typedef struct {
    OnePoleChain low_pass;
    OnePole mean_square;
    unsigned power;
} Infrasound;

/* Tunes and clears it. `power` is at least 1. */
SHOAL_REALTIME void infrasound_start(Infrasound *control, unsigned power, double period_s,
                                     double rate_hz);
SHOAL_REALTIME double infrasound_tick(Infrasound *control, double in);
