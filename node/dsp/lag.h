/* Exponential smoothing, and its two common uses: an envelope, and a gain that glides. */
#pragma once

#include "node/dsp/level.h"

/* Start from a zeroed struct. */
typedef struct {
    double keep; /* the share of the value that is left after one sample */
    double value;
} Lag;

/* In `time_s` the value covers 63% of its way. With 0 it follows at once. */
SHOAL_REALTIME static inline void lag_tune(Lag *lag, double time_s, double rate_hz)
{
    lag->keep = time_s > 0 ? exp(-1 / (time_s * rate_hz)) : 0;
}

SHOAL_REALTIME static inline double lag_tick(Lag *lag, double in)
{
    lag->value = (1 - lag->keep) * in + lag->keep * lag->value;
    return lag->value;
}

/* The mean magnitude. */
SHOAL_REALTIME static inline double envelope_tick(Lag *lag, double in)
{
    return lag_tick(lag, fabs(in));
}

/* A gain that glides to its target with a time constant of 23 ms. From a zeroed struct it fades
 * in. */
typedef struct {
    Lag lag;
    double target; /* linear */
} SmoothGain;

SHOAL_REALTIME static inline void smooth_gain_set(SmoothGain *gain, double db, double rate_hz)
{
    gain->lag.keep = 1 - 44.1 / rate_hz;
    gain->target = db_to_gain(db);
}

/* Returns the linear gain for this sample. */
SHOAL_REALTIME static inline double smooth_gain_tick(SmoothGain *gain)
{
    return lag_tick(&gain->lag, gain->target);
}
