/* Judges each microphone, and the agent's level, ten times a second. One thread at a time may use
 * it. */
#pragma once

#include "node/dsp/fft.h"
#include "node/engine/faults.h"

typedef struct FaultWatch FaultWatch;

FaultWatch *fault_watch_new(size_t inputs, double ceiling_db, double rate_hz);
void fault_watch_free(FaultWatch *watch);

/* The microphones before their gain, and the agent's outputs. */
SHOAL_REALTIME void fault_watch_hear(FaultWatch *watch, const float *const *microphones,
                                     size_t count);
SHOAL_REALTIME void fault_watch_hear_agent(FaultWatch *watch, const float *const *sound,
                                           size_t channels, size_t count);

typedef struct {
    bool resting;        /* faded out, or fading */
    double loop_gain_db; /* or the best guess */
    const Bin *played;   /* the speakers' spectrum, under a window of TONE_WINDOW_S */
} FaultPeriod;

/* Call every METER_S. Returns true when only a pause in the node's own sound can tell whose a loud
 * tone is. */
SHOAL_REALTIME bool fault_watch_judge(FaultWatch *watch, FaultPeriod period, SoundFaults *faults);
