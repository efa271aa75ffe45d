/* Squidback's judgement: how far to turn each band down, from its level, its trend and its past. */
#pragma once

#include "common/base.h"
#include "node/agents/squidback/params.h"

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

/* One frame. `playing` is the band that is loudest in the speaker, and `loudness` how loud that is,
 * 0..1. The gains are 0 dB or less. */
SHOAL_REALTIME void reductions_update(Reductions *reductions, const SquidbackParams *params,
                                      const float levels_db[SQUIDBACK_BANDS], size_t playing,
                                      double loudness, float gains_db[SQUIDBACK_BANDS]);
