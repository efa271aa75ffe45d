/* What an impulse response, and a recording of silence, say about a room. Not for the audio
 * thread. */
#pragma once

#include "node/host/calibrate/sweep.h"

enum { MAX_RESONANCES = 5 };

typedef struct {
    double frequency_hz, gain_db;
} Resonance;

typedef struct {
    double range_db; /* how far its loudest moment stands over its noise, in the middle band */
    size_t onset;    /* samples to the direct sound */
    size_t length;   /* samples until it has sunk into the noise */

    /* The time to fall by 60 dB between 354 and 1414 Hz; NaN if the noise hides the decay. */
    double reverberation_s;

    /* The strongest first, between 50 Hz and 10 kHz and at least a whole tone apart. The first is
     * the loop gain. */
    Resonance resonances[MAX_RESONANCES];
} Acoustics;

Acoustics acoustics_of(Signal response);

/* Cuts a response at its `length`, with a fade. */
void response_trim(Signal *response, size_t length);

typedef struct {
    double level_db;    /* RMS from full scale, above 20 Hz */
    double centroid_hz; /* of the power spectrum; 0 for digital silence */
} Noise;

/* The recording lasts at least a second. */
Noise noise_of(Signal recording);
