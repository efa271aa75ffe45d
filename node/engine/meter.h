/* What the engine reports of its signals: their level, and their main tone. */
#pragma once

#include "node/dsp/spectrum.h"

/* Start from a zeroed struct. */
typedef struct {
    double energy;
    size_t count;
    float peak;
} LevelMeter;

/* Returns the block's peak. */
SHOAL_REALTIME float level_meter_add(LevelMeter *meter, const float *samples, size_t count);

/* Gives the RMS and peak in dBFS since the last call. */
SHOAL_REALTIME void level_meter_take(LevelMeter *meter, float *level_db, float *peak_db);

/* The frequency of the strongest peak, if it holds a tenth of the energy and is not faint, or
 * else 0. */
SHOAL_REALTIME float main_tone_hz(Spectrum *spectrum, double rate_hz);
