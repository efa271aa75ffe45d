/* The result of a calibration. */
#pragma once

#include "node/host/calibrate/acoustics.h"
#include "node/host/calibrate/crosstalk.h"
#include "node/host/calibrate/staircase.h"
#include "node/host/calibrate/ticks.h"

/* The way through the air to one microphone, or from one speaker. */
typedef struct {
    bool heard;
    bool clear;        /* its gain owes nothing to noise, ticks or hum */
    size_t round_trip; /* samples */
    double gain_db;
    Crosstalk crosstalk; /* beside it */
} Path;

typedef struct {
    Path path;
    bool mute; /* it gave exact silence while nothing played */
    double dc;
    Hum hum;
    Ticks ticks;
    Dynamics dynamics;
} Microphone;

typedef struct {
    double rate_hz;
    unsigned period; /* JACK's, in samples */
    Noise noise;
    Acoustics acoustics;
    bool confirmed; /* a second sweep gave the same */

    bool examined; /* the microphones' findings are complete, even if no room was heard */
    size_t inputs;
    Microphone microphones[AGENT_MAX_CHANNELS];
    size_t outputs; /* 0 if there is only one, which needs no sweep of its own */
    Path speakers[AGENT_MAX_CHANNELS];
} Findings;

/* What any of the microphones showed. */
typedef struct {
    bool ticks, gate, standby, automatic_gain, drift, wire_only;
    Hum hum;
} Overview;

Overview findings_overview(const Findings *findings);

/* Rounded for printing, and never "-0.0". */
double tenths(double db);
