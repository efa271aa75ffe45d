/* What the engine reports of its signals: their level, and their main tone. */
#pragma once

#include "node/dsp/spectrum.h"

#define METER_S 0.1
#define TONE_WINDOW_S 0.085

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

typedef struct {
    float hz;       /* 0 for none */
    float level_db; /* RMS, dBFS */
} Tone;

/* The strongest peak of a Spectrum's bins, if it holds a tenth of the energy and is not faint. */
SHOAL_REALTIME Tone main_tone(const Bin *bins, size_t size, double rate_hz);
SHOAL_REALTIME float main_tone_hz(Spectrum *spectrum, double rate_hz);

/* The level of whatever lies at that frequency. */
SHOAL_REALTIME float tone_level_db(const Bin *bins, size_t size, double hz, double rate_hz);
