/* What an impulse response, and a recording of silence, say about a room. Not for the audio
 * thread. */
#pragma once

#include "node/host/calibrate/hum.h"

/* A response with less range than this is only noise. */
#define LEAST_RANGE_DB 15.0

/* With less than this, too little of the decay shows for more than a rough reverberation time. */
#define SHORT_DECAY_DB 36.0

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

    double loop_gain_db; /* the highest peak between 50 Hz and 10 kHz */
    bool noisy;          /* the noise could have moved that by 2 dB, or hidden a higher one */

    /* The peaks that stand out of the noise and clear of the hum: the strongest first, and at least
     * a whole tone apart. */
    size_t resonance_count;
    Resonance resonances[MAX_RESONANCES];
} Acoustics;

/* The response lasts RESPONSE_S. */
Acoustics acoustics_of(Signal response, const Hum *hum);

/* A copy with only 354 to 1414 Hz, where every speaker and microphone works. */
Signal middle_band(Signal response);

/* Cuts a response at its `length`, with a fade. */
void response_trim(Signal *response, size_t length);

typedef struct {
    double level_db;    /* RMS from full scale, above 20 Hz */
    double centroid_hz; /* of the power spectrum; 0 for digital silence */
} Noise;

/* The recording lasts at least a second. */
Noise noise_of(Signal recording);
