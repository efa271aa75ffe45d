/* Measuring an impulse response with an exponential sine sweep, after Angelo Farina (2000). The
 * loudspeaker's distortion falls before time 0, and is left out. Not for the audio thread. */
#pragma once

#include "common/base.h"

#define SWEEP_S 6.0
#define RESPONSE_S 6.0

typedef struct {
    float *samples; /* release with free() */
    size_t length;
    double rate_hz;
} Signal;

Signal signal_new(double seconds, double rate_hz);

/* The sweep, and then RESPONSE_S of silence in which the room answers. `peak` is linear. */
Signal sweep_new(double peak, double rate_hz);

/* The first RESPONSE_S of the response that turned a sweep into what was heard. */
Signal sweep_response(Signal played, Signal heard);
