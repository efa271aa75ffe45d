/* Measuring an impulse response with an exponential sine sweep, after Angelo Farina (2000). The
 * loudspeaker's distortion falls before the direct sound, and is left out. Not for the audio
 * thread. */
#pragma once

#include "node/host/calibrate/recording.h"

#define RESPONSE_S 6.0

/* What every response has been through. */
#define RUMBLE_FILTER ((BiquadConfig){BIQUAD_HIGH_PASS, 20, BUTTERWORTH_Q, 0})

typedef struct {
    double peak; /* linear */
    double start_s, length_s;
    double rate_hz;
} Sweep;

/* Silence until its start, the sweep, and RESPONSE_S of silence in which the room answers. */
Signal sweep_new(Sweep sweep);

/* When it passes a frequency. */
double sweep_passes_s(Sweep sweep, double frequency_hz);

/* The first RESPONSE_S of the response that turned a sweep into what was heard. */
Signal sweep_response(Signal played, Signal heard);
