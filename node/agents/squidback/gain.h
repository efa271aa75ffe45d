/* Squidback's auto gain. Slowly, it steers the loudest band to a target, as in the paper. Quickly,
 * it backs off as the output nears the ceiling, so that a tone levels out by itself and is not
 * flattened by the limiter. */
#pragma once

#include "common/base.h"
#include "node/agents/squidback/params.h"

typedef struct {
    double steered_db;
    double envelope, release; /* of the signal before the gain; per step */
    float peak;               /* in this step */
    float wanted, loudest;    /* linear: the steered gain, and the output's bound */
    float from, to;           /* the gain across this step */
    size_t step, position;    /* samples */
} AutoGain;

SHOAL_REALTIME void auto_gain_init(AutoGain *gain, double rate_hz);

/* One frame. */
SHOAL_REALTIME void auto_gain_steer(AutoGain *gain, const SquidbackParams *params,
                                    double loudest_band_db, float ceiling, double release_s);

SHOAL_REALTIME void auto_gain_process(AutoGain *gain, float *samples, size_t count);

/* With the backing off. */
SHOAL_REALTIME double auto_gain_db(const AutoGain *gain);

/* The power of the output's peaks, from 0 to 1 at its bound. */
SHOAL_REALTIME double auto_gain_loudness(const AutoGain *gain);
