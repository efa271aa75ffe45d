/* Look-ahead peak limiter for linked channels. The output never exceeds the ceiling.
 *
 * It decides one gain for each 2/3 ms and ramps between them, reaching a peak's gain just before
 * the peak arrives. Sound under the ceiling is only delayed. */
#pragma once

#include "common/base.h"

typedef struct {
    float ceiling;   /* linear, 0..1 */
    float hold_s;    /* before it recovers; longer than a period, or low tones distort */
    float release_s; /* time to recover 60 dB */
    size_t channels;
} LimiterConfig;

typedef struct Limiter Limiter;

Limiter *limiter_new(LimiterConfig config, double rate_hz);
void limiter_free(Limiter *limiter);

/* In place. The samples must be finite. */
SHOAL_REALTIME void limiter_process(Limiter *limiter, float *const *channels, size_t count);

/* Holds from the next sample on. Lower it gradually, or what is in the look-ahead is clipped. */
SHOAL_REALTIME void limiter_set_ceiling(Limiter *limiter, float ceiling);

/* In samples. */
SHOAL_REALTIME size_t limiter_delay(const Limiter *limiter);

/* Linear, now. */
SHOAL_REALTIME float limiter_gain(const Limiter *limiter);

/* The lowest gain since the last call. */
SHOAL_REALTIME float limiter_take_lowest_gain(Limiter *limiter);

/* How many samples it has turned down at all. */
SHOAL_REALTIME uint64_t limiter_worked_samples(const Limiter *limiter);
