/* Dario Sanfilippo's look-ahead limiter, which is also a normaliser: the sound is delayed a little
 * and divided by an envelope that jumps to each new peak and falls 60 dB in 10 s. So slow a fall
 * adds no distortion, and leaves a hush after a loud event. A sudden rise overshoots slightly, so
 * this shapes a sound and does not make it safe. */
#pragma once

#include <math.h>

#include "node/dsp/delay_line.h"
#include "node/dsp/one_pole.h"

/* Holds each peak for 0.1 s, smooths the steps, and then lets it fall. */
typedef struct {
    size_t hold, held_for; /* samples */
    double held;
    OnePole smoothing;
    double fall; /* per sample */
    double envelope;
} PeakEnvelope;

/* Tunes and clears it. */
SHOAL_REALTIME void peak_envelope_start(PeakEnvelope *peaks, double rate_hz);

SHOAL_REALTIME static inline double peak_envelope_tick(PeakEnvelope *peaks, double in)
{
    if (fabs(in) >= peaks->held || ++peaks->held_for >= peaks->hold) {
        peaks->held = fabs(in);
        peaks->held_for = 0;
    }
    double peak = one_pole_low(&peaks->smoothing, peaks->held);
    double fallen = peaks->envelope * peaks->fall;
    peaks->envelope = peak > fallen ? peak : fallen;
    return peaks->envelope;
}

typedef struct {
    double lookahead_s;
    double level;     /* linear: where peaks are brought */
    double most_gain; /* linear: 1 makes a limiter, and a large one a normaliser */
} PeakGainConfig;

typedef struct {
    PeakGainConfig config; /* its level and most_gain may change while it plays */
    DelayLine line;
    size_t lookahead;
    double rate_hz;
    PeakEnvelope peaks;
} PeakGain;

void peak_gain_init(PeakGain *unit, PeakGainConfig config, double rate_hz);
void peak_gain_release(PeakGain *unit);
SHOAL_REALTIME void peak_gain_clear(PeakGain *unit);
SHOAL_REALTIME void peak_gain_process(PeakGain *unit, float *samples, size_t count);
