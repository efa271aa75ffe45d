/* The complexity of a sound as it plays, after Chris Kiefer, Dan Overholt and Alice Eldridge
 * (2020):
 *
 *     RMS of short windows > the latest few as symbols > Effort To Compress
 *
 * It does not depend on the level. At the defaults white noise reads about 0.5, a steady high tone
 * about 0.2 and silence 0. One thread at a time may use a meter. */
#pragma once

#include "node/dsp/etc.h"

enum { COMPLEXITY_MAX_WINDOW = 4096 };

/* `window` and `hop` count samples at 44.1 kHz, and are scaled to last as long at any rate. */
typedef struct {
    int window;   /* of each RMS value, up to COMPLEXITY_MAX_WINDOW */
    int hop;      /* from one RMS value to the next, up to COMPLEXITY_MAX_WINDOW */
    int length;   /* RMS values in a sequence, 2..ETC_MAX_LENGTH */
    int interval; /* RMS values from one measurement to the next */
    int levels;   /* the symbol of a sequence's largest value, up to ETC_MAX_SYMBOL */
} ComplexityConfig;

typedef struct ComplexityMeter ComplexityMeter;

/* It starts with the paper's settings: 64, 32, 50, 25 and 8. */
ComplexityMeter *complexity_new(double rate_hz);
void complexity_free(ComplexityMeter *meter);

SHOAL_REALTIME void complexity_tune(ComplexityMeter *meter, ComplexityConfig config);
SHOAL_REALTIME void complexity_clear(ComplexityMeter *meter);

/* Takes any `count`. */
SHOAL_REALTIME void complexity_process(ComplexityMeter *meter, const float *samples, size_t count);

/* 0..1. */
SHOAL_REALTIME double complexity_value(const ComplexityMeter *meter);

/* The mean of the same RMS values over their largest: near 1 for a howl, and 1 for silence. */
SHOAL_REALTIME double complexity_evenness(const ComplexityMeter *meter);
