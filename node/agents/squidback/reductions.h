/* Squidback's judgement: how far to turn each band down, from its level, its trend and its past. */
#pragma once

#include "node/agents/squidback/listening.h"

/* Start from a zeroed struct. */
typedef struct {
    float history_db[SQUIDBACK_MAX_HISTORY][SQUIDBACK_BANDS];
    uint64_t frames;
    int scores[SQUIDBACK_BANDS];
    double live_db[SQUIDBACK_BANDS];
    double memory_db[SQUIDBACK_BANDS];
    double effort_s[SQUIDBACK_BANDS];
    double rest_db[SQUIDBACK_BANDS], rest_target_db[SQUIDBACK_BANDS];
} Reductions;

/* One frame. The gains are 0 dB or less. */
SHOAL_REALTIME void reductions_update(Reductions *reductions, const SquidbackParams *params,
                                      const Listening *now, float gains_db[SQUIDBACK_BANDS]);
