/* The brightness, noisiness and pitch of the last 43 ms or so of a sound. */
#pragma once

#include "node/patch/arena.h"

typedef struct {
    double centroid_hz; /* of the power spectrum */
    double flatness;    /* its geometric mean over its mean: 0 for a tone, near 1 for white noise */
    double pitch_hz;    /* by the method of McLeod and Wyvill (2005), from about 50 Hz up */
} Timbre;

typedef struct TimbreMeter TimbreMeter;

TimbreMeter *timbre_new(double rate_hz, Arena *arena);
SHOAL_REALTIME void timbre_hear(TimbreMeter *meter, const float *samples, size_t count);

/* Each renews its fields of `timbre`, unless the sound is silent or has no clear pitch. */
SHOAL_REALTIME void timbre_measure_spectrum(TimbreMeter *meter, Timbre *timbre);
SHOAL_REALTIME void timbre_measure_pitch(TimbreMeter *meter, Timbre *timbre);
