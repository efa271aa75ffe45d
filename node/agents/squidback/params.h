/* Squidback's parameters, which its parts share. The table in params.c explains each. */
#pragma once

#include "common/param.h"

enum { SQUIDBACK_BANDS = 30, SQUIDBACK_MAX_HISTORY = 240 };

typedef enum {
    SQUIDBACK_CALM,
    SQUIDBACK_DENSE,
    SQUIDBACK_PAPER,
    SQUIDBACK_DRONE
} SquidbackCharacter;

typedef struct {
    int character;

    /* Analysis */
    int window;
    double frame_rate, min_frequency, max_frequency, smoothing;

    /* Reductions */
    int history, score_threshold;
    double slope_threshold, trend_factor, balance, max_reduction, lambda, memory, forget;
    double stamina, rest_depth, rest_onset, rest;

    /* Focus */
    double register_width, lowest_register, highest_register, register_rest;

    /* Breath */
    double swell_depth, swell_stamina, swell_rest;

    /* Gain */
    double target, steering, max_gain, dead_zone, gain_up, gain_down, headroom, release;
} SquidbackParams;

enum { SQUIDBACK_PARAM_COUNT = 34 };

extern const Param SQUIDBACK_PARAMS[SQUIDBACK_PARAM_COUNT];
extern const SquidbackParams SQUIDBACK_CHARACTERS[];
