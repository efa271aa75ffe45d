/* Decibels, and the level of a block. */
#pragma once

#include <math.h>

#include "common/base.h"

/* What silence reads as. */
#define SILENCE_DB (-200.0)

SHOAL_REALTIME static inline double db_to_gain(double db)
{
    return exp(db * (M_LN10 / 20));
}

SHOAL_REALTIME static inline double gain_to_db(double gain)
{
    return gain > 1e-10 ? (20 / M_LN10) * log(gain) : SILENCE_DB;
}

SHOAL_REALTIME static inline double power_to_db(double power)
{
    return power > 1e-20 ? (10 / M_LN10) * log(power) : SILENCE_DB;
}

/* The largest magnitude. It is NaN or infinite if any sample is. */
SHOAL_REALTIME float block_peak(const float *samples, size_t count);

/* The sum of squares. */
SHOAL_REALTIME float block_energy(const float *samples, size_t count);

/* The mean of several channels. */
SHOAL_REALTIME void block_mean(float *mean, const float *const *channels, size_t channel_count,
                               size_t count);
