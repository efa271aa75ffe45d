/* The sound by which a node finds its loop: ten short glides, one across each band, in an order and
 * a rhythm of their own. Each pitch sounds once, and briefly. So its echo is still clear when the
 * clocks drift or the microphone moves, and no other node's call can pass for it. */
#pragma once

#include "node/dsp/random.h"

enum { CALL_BANDS = 10 };

#define CALL_S 1.5

typedef struct {
    double start_s, length_s;
    double from_hz, hz_per_s;
} Glide;

typedef struct {
    double edges_hz[CALL_BANDS + 1];
    Glide glides[CALL_BANDS]; /* from the lowest band up */
    double peak_db;           /* dBFS */
    double swell_db;          /* it starts this much softer */
} Call;

SHOAL_REALTIME Call call_compose(Random *random, double peak_db, double swell_db, double rate_hz);

/* When its band's glide passes a frequency. */
SHOAL_REALTIME double call_time_of(const Call *call, size_t band, double hz);

/* The amplitude in the body of a glide at that time. */
SHOAL_REALTIME double call_amplitude(const Call *call, double time_s);

/* Adds the part that starts `first` samples after the call does; it is silent outside CALL_S. */
SHOAL_REALTIME void call_play(const Call *call, int64_t first, double rate_hz, float *samples,
                              size_t count);
