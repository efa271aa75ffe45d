/* Delayed, scaled copies of a signal, which glide when their delays and gains change. Every path
 * through a modelled room is made of these. */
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

History history_make(size_t max_delay, size_t block);
SHOAL_REALTIME void history_push(History *history, const float *block);

/* The same in steps: begin a block, then write each part of it. */
SHOAL_REALTIME void history_advance(History *history);
SHOAL_REALTIME void history_write(History *history, size_t first, const float *part, size_t count);

/* The newest block, with the past in front of it. */
SHOAL_REALTIME static inline const float *history_now(const History *history)
{
    return history->samples + history->capacity + history->newest;
}

typedef struct {
    double delay; /* samples */
    float gain;
} Tap;

/* Taps that are set anew every few blocks, and glide there meanwhile. They start silent. */
typedef struct {
    Tap *to, *from; /* release `to` with free() */
    size_t count;
    bool gliding, sounding;
} Taps;

/* The part of a glide, from 0 to 1, that one block covers. */
typedef struct {
    double start, end;
} Glide;

Taps taps_make(size_t count);

/* Starts a glide to `next`, with its delays made whole if it is `at_rest`. */
SHOAL_REALTIME void taps_glide_to(Taps *taps, const Tap *next, bool at_rest);

/* Ends the glide. Taps that are not at rest must be given another before they are used. */
SHOAL_REALTIME void taps_arrive(Taps *taps);

/* Adds `count` taps from `first` to one block of `sum`, which has TAP_STRIDE spare samples after
 * it. Between samples it reads by cubic Lagrange interpolation. */
SHOAL_REALTIME void taps_add(const Taps *taps, size_t first, size_t count, const History *history,
                             Glide glide, float *sum);

SHOAL_REALTIME static inline void taps_add_all(const Taps *taps, const History *history,
                                               Glide glide, float *sum)
{
    if (taps->sounding) {
        taps_add(taps, 0, taps->count, history, glide, sum);
    }
}

SHOAL_REALTIME static inline void taps_add_one(const Taps *taps, size_t index,
                                               const History *history, Glide glide, float *sum)
{
    if (taps->sounding && (taps->gliding || taps->to[index].gain != 0)) {
        taps_add(taps, index, 1, history, glide, sum);
    }
}
