/* The sounds that a calibration plays and records. Not for the audio thread. */
#pragma once

#include "node/agents/agent.h"
#include "node/dsp/biquad.h"

typedef struct {
    float *samples; /* release with free() */
    size_t length;
    double rate_hz;
} Signal;

Signal signal_new(double seconds, double rate_hz);
Signal signal_copy(Signal signal);

/* A view of the same samples, cut short where the signal ends. Do not free it. */
Signal signal_part(Signal signal, double start_s, double seconds);

double signal_mean(Signal signal);

/* In place. */
void signal_filter(Signal signal, BiquadConfig config);

/* Sorts the values. */
double median_of(double *values, size_t count);

enum { ALL_SPEAKERS = AGENT_MAX_CHANNELS };

/* What to play, and on which speaker, counted from 0. */
typedef struct {
    Signal signal;
    size_t speaker;
} Cue;

/* What left the safety stage, and what each microphone heard meanwhile. */
typedef struct {
    Signal played;
    size_t inputs;
    Signal heard[AGENT_MAX_CHANNELS];
} Recording;

void recording_release(Recording *recording);
