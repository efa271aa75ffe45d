/* Listens to one microphone during a call, and says what came back. The work is spread over the
 * frames, and ends about 1.1 s after the call. One thread at a time may use it. */
#pragma once

#include "node/engine/trim/arrival.h"

typedef struct {
    ArrivalCertainty certainty; /* the rest holds only if it is sure */
    double delay_s;
    double clarity_db; /* how far the echo's onset typically stands over other sound */
    double peak_db;    /* the path's gain at its strongest resonance */
    double noise_db;   /* dBFS of white noise as dense as the typical background */

    /* The power gain of the first 30 ms in each band, or 0 where it was hidden. Unlike the peak,
     * these hold while the loop is closed. */
    float onsets[CALL_BANDS];

    bool reflected;  /* it shows a room: a decay, or the ripple of an echo close behind */
    bool full_range; /* it has lost no bass, which no small speaker manages */
} Echo;

typedef struct EchoMeter EchoMeter;

EchoMeter *echo_meter_new(double rate_hz);
void echo_meter_free(EchoMeter *meter);

/* Returns how many samples from now the call must start. */
SHOAL_REALTIME size_t echo_meter_start(EchoMeter *meter, const Call *call);

SHOAL_REALTIME void echo_meter_hear(EchoMeter *meter, const float *samples, size_t count,
                                    float output_gain);

/* NULL until it has finished. Meters that were started with one call finish together. */
SHOAL_REALTIME const Echo *echo_meter_result(const EchoMeter *meter);

/* How much stronger one echo's onset is than another's; NaN if too little of them is known. */
SHOAL_REALTIME double echo_compare_db(const Echo *now, const Echo *before);
