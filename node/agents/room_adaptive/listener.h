/* What the room-adaptive agent finds out about its room: the four estimates of the paper's table 1.
 * It changes only in listener_end_frame(). One thread at a time may use it. */
#pragma once

#include "node/dsp/room_estimator.h"
#include "node/dsp/spectrum.h"

/* The paper takes its peaks over this long. */
#define FRAME_MS 3
#define FRAME_S (FRAME_MS / 1000.0)

/* The lowest level of the last five to ten seconds. */
typedef struct {
    double value;
    double lately; /* the lowest of the five seconds under way */
    size_t count;
} Lowest;

typedef struct {
    RoomEstimate room; /* reverberation and the spread of modes */

    /* These are 0 until they have been heard. */
    double resonance_hz;
    Lowest quiet_peak; /* the background as the paper has it: the input's peak, the output low */
    Lowest floor_peak; /* the background as it shows between the tones, as white noise's peak */

    RoomEstimator *estimator;

    /* Since the last spectrum. */
    size_t frames;
    double input_peak;
    bool output_was_high;

    Spectrum *spectrum;
    size_t bin_count;
    double bin_hz;
    float *powers; /* of the bins, summed over the last few seconds */
} Listener;

void listener_init(Listener *listener, double rate_hz);
void listener_release(Listener *listener);
SHOAL_REALTIME void listener_clear(Listener *listener);

/* `count` is at most a frame. */
SHOAL_REALTIME void listener_hear(Listener *listener, const float *heard, const float *played,
                                  size_t count);
SHOAL_REALTIME void listener_end_frame(Listener *listener, double input_peak, bool output_is_low);
