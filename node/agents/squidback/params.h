/* Squidback's parameters, which its parts share. The table in squidback.c explains each. */
#pragma once

enum { SQUIDBACK_BANDS = 30, SQUIDBACK_MAX_HISTORY = 240 };

typedef struct {
    /* Analysis */
    int window;
    double frame_rate, min_frequency, max_frequency, smoothing;

    /* Reductions */
    int history, score_threshold;
    double slope_threshold, trend_factor, max_reduction, lambda, memory, forget;
    double stamina, rest_depth, rest;

    /* Gain */
    double target, max_gain, dead_zone, gain_up, gain_down, headroom;
} SquidbackParams;
