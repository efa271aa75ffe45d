/* Whether the loop's gain depends on the level. A chord climbs in steps of 10 dB and comes down
 * again, and a plain loop gives every step the same gain:
 *
 *     a gate               loses the soft steps both ways
 *     a sleeping speaker   loses them only on the way up
 *     automatic gain       gives the loud steps less
 *     two clocks           shift the chord's pitch
 *
 * Not for the audio thread. */
#pragma once

#include "node/host/calibrate/recording.h"

/* The chord has nothing under this. */
#define CHORD_LOW_HZ 340.0

/* After a longer round trip the steps are not where they are looked for. */
#define STAIRCASE_LONGEST_TRIP_S 0.9

typedef enum { UNKNOWN, ABSENT, PRESENT } Verdict;

typedef struct {
    bool heard; /* any step at all */
    Verdict gate, standby, automatic_gain, drift;
    bool gate_moves_noise; /* it shuts out the room's noise too, so it is not in the speaker */
    double waking_db;      /* RMS of the loudest step that the speaker slept through */
    double squeeze_db;     /* how much less gain the loudest step got */
    double drift_ppm;      /* positive while the round trip grows */
} Dynamics;

/* `peak` is linear, and that of the top step. */
Signal staircase_new(double peak, double rate_hz);
Dynamics staircase_judge(Signal heard, double peak);

/* The part of what was heard in which a gate is most likely open. */
Signal staircase_top(Signal heard);

/* Fills a signal with the chord, fading in and out, to wake a speaker. */
void chord_call(Signal call, double peak);
