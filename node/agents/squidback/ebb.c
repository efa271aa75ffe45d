#include "node/agents/squidback/ebb.h"

#include "node/dsp/level.h"
#include "node/dsp/median.h"

static const double TONE_OVER_BAND_DB = 41, SETTLING_S = 3;

/* A crowd lifts most of the bands well over the quietest, which four nodes do only in passing. It
 * makes them jagged too, which noise of any colour does not. */
static const double FEW_DB = 14, MANY_DB = 21, SMOOTH_DB = 1.6;
static const double SENSING_S = 12, PASSING = 0.28, LASTING = 0.52;

/* The deepest hush, as a share of `swell_depth`; and how much of it the crowd's sound loses. */
static const double MOST_HUSH = 0.87, SHARED_HUSH = 0.2;

/* What is left in a wholly fragile loop. */
static const double FRAGILE_DEPTH = 0.2, FRAGILE_RELEASE = 0.1, HEEDING_S = 0.5;

Ebb ebb_start(const SquidbackParams *params)
{
    return (Ebb){.depth_db = params->swell_depth};
}

static double crowd_in(const float *levels_db, double floor_db)
{
    float bands_db[SQUIDBACK_BANDS - 1], steps_db[SQUIDBACK_BANDS - 1];
    for (size_t band = 1; band < SQUIDBACK_BANDS; band++) {
        bands_db[band - 1] = levels_db[band];
        steps_db[band - 1] = fabsf(levels_db[band] - levels_db[band - 1]);
    }
    double lift_db = median(bands_db, COUNT_OF(bands_db)) - floor_db;
    double jagged_db = median(steps_db, COUNT_OF(steps_db));
    return clamp(fmin((lift_db - FEW_DB) / (MANY_DB - FEW_DB), jagged_db - SMOOTH_DB), 0, 1);
}

void ebb_listen(Ebb *ebb, const SquidbackParams *params, const float *levels_db, double top_db)
{
    float quietest_db = 0;
    for (size_t band = 2; band < SQUIDBACK_BANDS; band++) {
        quietest_db = fminf(quietest_db, levels_db[band]);
    }
    double depth_db = clamp(top_db - quietest_db - TONE_OVER_BAND_DB, 0, params->swell_depth);
    ebb->depth_db += (depth_db - ebb->depth_db) / (SETTLING_S * params->frame_rate);

    double crowd = crowd_in(levels_db, quietest_db - SHARED_HUSH * ebb->hush_db);
    ebb->crowd += (crowd - ebb->crowd) / (SENSING_S * params->frame_rate);
    double share = clamp((ebb->crowd - PASSING) / (LASTING - PASSING), 0, 1);
    ebb->hush_db = share * MOST_HUSH * params->swell_depth;
}

void ebb_heed(Ebb *ebb, const SquidbackParams *params, double fragility)
{
    double wanted = params->swell_depth > 0 ? fragility : 0;
    ebb->fragility += (wanted - ebb->fragility) / (HEEDING_S * params->frame_rate);
}

double ebb_level_db(const Ebb *ebb, double fullness)
{
    double down = 1 - fullness, left = 1 - (1 - FRAGILE_DEPTH) * ebb->fragility;
    return -down * (ebb->depth_db + down * ebb->hush_db) * left;
}

double ebb_release_s(const Ebb *ebb, const SquidbackParams *params)
{
    return params->release * pow(FRAGILE_RELEASE, ebb->fragility);
}
