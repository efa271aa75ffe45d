/* The course of a calibration, apart from JACK: silence, the staircase, sweeps until two agree, and
 * with several speakers one more for each. Not for the audio thread. */
#pragma once

#include "common/error.h"
#include "node/host/calibrate/findings.h"

/* The way to the speakers and from the microphones. */
typedef struct {
    double rate_hz, ceiling_db;
    unsigned period;
    size_t inputs, outputs;

    /* Takes the cue's signal over. The recording may be changed, and lasts until the next call.
     * NULL means that the calibration must end, and the error says why. */
    Recording *(*play)(void *context, Cue cue, Error *error);
    void *context;
} Loop;

/* Gives the response of all speakers at the mean of the microphones; free it. Whatever was learnt
 * of the equipment is in the findings even if this fails. */
bool measure_loop(const Loop *loop, Findings *findings, Signal *response, Error *error);
