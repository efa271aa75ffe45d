/* The ticks of a poor power supply: a few milliseconds that stand far over those around them. Not
 * for the audio thread. */
#pragma once

#include "node/host/calibrate/recording.h"

/* Fewer may be a door or a footstep. */
enum { LEAST_TICKS = 3 };

typedef struct {
    size_t count;
    double rate_hz;
    double peak_db; /* of the largest, from full scale */
    double energy;  /* of the faintest one's steepest millisecond */
} Ticks;

/* Finds the ticks in a recording of silence, and takes them out. */
Ticks ticks_find(Signal silence);

/* Takes ticks like those out of another recording, wherever its sound does not hide them. */
void ticks_remove(const Ticks *ticks, Signal heard);
