/* Mains hum: finding it in a recording of silence, and taking it out of a recording of a sweep.
 * Not for the audio thread. */
#pragma once

#include "node/host/calibrate/sweep.h"

enum { HUM_HARMONICS = 80 };

typedef struct {
    double mains_hz;             /* near 50 or 60; 0 if there is no hum */
    double level_db;             /* RMS of all its harmonics, from full scale */
    bool has[HUM_HARMONICS + 1]; /* by harmonic, from 1 */
} Hum;

/* The recording lasts at least 3 s, and holds nothing but noise under `highest_hz`. */
Hum hum_of(Signal recording, double highest_hz);

/* Whether one of its harmonics lies between two frequencies. */
bool hum_is_within(const Hum *hum, double low_hz, double high_hz);

/* Subtracts each harmonic as it was before and after the sweep passed it, so that the room's own
 * answer at that frequency stays. */
void hum_subtract(const Hum *hum, Signal heard, Sweep sweep);

/* For hum that a gate or an automatic gain moves. The room's answer there goes with it. */
void hum_notch(const Hum *hum, Signal heard);
