/* Signal flows 1a and 1b of the score: from the microphones to every control signal. */
#pragma once

#include "node/agents/ecosystemics/followers.h"
#include "node/agents/ecosystemics/poles.h"
#include "node/dsp/delay_line.h"
#include "node/dsp/triangle.h"

/* The score's three "local max" units. They share one window, so each of them gives the largest
 * magnitude of the window before: of microphone 3, of microphone 4, and of the gap between those.
 */
typedef struct {
    double left; /* samples of this window */
    double peak3, peak4;
    double gap, held_gap;
} Peaks;

/* How differently microphones 3 and 4 hear the room: "sensitivity to external conditions". */
typedef struct {
    Lag envelope;
    Comb pile;
    Peaks peaks;
    Comb earlier;
    OnePole smoothing;
} Sensitivity;

/* How much louder the room is above a crossover than below. */
typedef struct {
    double crossover_hz;
    Poles stages[3]; /* high-passes in the first lane, and low-passes in the second */
    Lag high, low;
} Balance;

/* A control var1/3 and var1/2 seconds ago. */
typedef struct {
    Comb to_third, to_half;
} Lateness;

/* A comb of 2 var1 seconds for a signal so smooth that one sample in SPAN describes it. */
typedef struct {
    DelayLine line;
    double delay; /* in spans */
    double from, to;
} SlowComb;

typedef struct {
    const EcosystemicsParams *params;
    double rate_hz;
    SmoothGain gain_1a;
    Sensitivity sensitivity;
    Balance balance;
    Followers followers;
    Lateness late_write, late_main;
    SlowComb grain_echo;
    float last_grains;
    Triangle triangle2;
} Controls;

void controls_init(Controls *controls, const EcosystemicsParams *params, double rate_hz);
void controls_release(Controls *controls);
SHOAL_REALTIME void controls_tune(Controls *controls, Gains gains);
SHOAL_REALTIME void controls_clear(Controls *controls);

/* From `mic` and `band` to `control`. */
SHOAL_REALTIME void controls_process(Controls *controls, Signals *signals, Span span);

/* cntrlMain before it is limited to 1, at one sample of the last span. */
SHOAL_REALTIME double controls_unlimited_main(const Controls *controls, size_t sample);

/* Ends the span, once its grains exist: they turn the direct sound down. */
SHOAL_REALTIME void controls_hear_grains(Controls *controls, const Signals *signals, Span span);
