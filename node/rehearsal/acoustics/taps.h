/* Delayed, scaled copies of a signal: the direct sound and the early reflections of a room. */
#pragma once

#include "common/base.h"

enum {
    TAP_STRIDE = 32,  /* samples that the kernels work on at once */
    TAP_MIN_DELAY = 4 /* a gliding tap reads a little ahead of itself */
};

/* A signal's recent past. It is stored twice over, so that any stretch of it lies in one piece. */
typedef struct {
    float *samples; /* release with free() */
    size_t capacity, block, newest;
} History;

typedef struct {
    double delay; /* samples */
    float gain;
} Tap;

History history_make(size_t max_delay, size_t block);
SHOAL_REALTIME void history_push(History *history, const float *block);

/* Both add to one block of `sum`, which has TAP_STRIDE spare samples after it. */

/* Delays are whole numbers. */
SHOAL_REALTIME void taps_add(const History *history, const Tap *taps, size_t count, float *sum);

/* Each tap glides evenly over the block, between samples by cubic Lagrange interpolation. */
SHOAL_REALTIME void taps_add_gliding(const History *history, const Tap *from, const Tap *to,
                                     size_t count, float *sum);
