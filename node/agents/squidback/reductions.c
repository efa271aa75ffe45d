#include "node/agents/squidback/reductions.h"

#include <math.h>
#include <string.h>

/* A band that moves takes its score one step that way; a steady one, one step toward 0. */
static int next_score(int score, double slope_db, double threshold_db)
{
    enum { LIMIT = 1000 };
    if (fabs(slope_db) < threshold_db) {
        return score - (score > 0) + (score < 0);
    }
    return (int)clamp(score + (slope_db > 0 ? 1 : -1), -LIMIT, LIMIT);
}

static void score_trends(Reductions *reductions, const SquidbackParams *params,
                         const float *levels_db)
{
    uint64_t frame = reductions->frames++;
    if (frame >= (uint64_t)params->history) {
        const float *before_db =
            reductions->history_db[(frame - params->history) % SQUIDBACK_MAX_HISTORY];
        for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
            reductions->scores[band] =
                next_score(reductions->scores[band], levels_db[band] - before_db[band],
                           params->slope_threshold);
        }
    }
    memcpy(reductions->history_db[frame % SQUIDBACK_MAX_HISTORY], levels_db,
           sizeof reductions->history_db[0]);
}

/* A band is cut by as much as it stands above the mean. One that is rising gets time to bloom, and
 * one that is falling is let go. */
static double wanted_cut_db(const SquidbackParams *params, double delta_db, int score)
{
    if (delta_db < 0 && score > params->score_threshold) {
        delta_db *= params->trend_factor;
    } else if (delta_db < 0 && score < -params->score_threshold) {
        delta_db *= -params->trend_factor;
    }
    return clamp(delta_db, -params->max_reduction, 0);
}

/* Cuts leave a trace, so that a band that has had its turn gives way to the others. The trace
 * fades, or after weeks every band would lie at the floor. */
static void remember(Reductions *reductions, const SquidbackParams *params)
{
    double kept = exp(-1 / (params->forget * params->frame_rate));
    double largest_db = -INFINITY;
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        double *memory_db = &reductions->memory_db[band];
        *memory_db = kept * *memory_db + params->memory * reductions->live_db[band];
        largest_db = fmax(largest_db, *memory_db);
    }
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        double *memory_db = &reductions->memory_db[band];
        *memory_db = clamp(*memory_db - largest_db, -params->max_reduction, 0);
    }
}

/* Not in the paper. Its smooth cuts can come to a balance, and in a reverberant room they do: one
 * tone in every band, for ever. So a band that has been in front for a while is sent to rest, by
 * one deep cut that wears off. Rests add up, until even the strongest resonance has to take turns.
 */
static void take_turns(Reductions *reductions, const SquidbackParams *params, size_t playing,
                       double loudness)
{
    double frame_s = 1 / params->frame_rate;

    reductions->effort_s[playing] += loudness * frame_s;
    if (reductions->effort_s[playing] >= params->stamina) {
        reductions->effort_s[playing] = 0;
        reductions->rest_target_db[playing] =
            fmax(reductions->rest_target_db[playing] - params->rest_depth, -params->max_reduction);
    }
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        reductions->rest_target_db[band] *= 1 - frame_s / params->rest;
        reductions->rest_db[band] +=
            (reductions->rest_target_db[band] - reductions->rest_db[band]) * frame_s /
            params->rest_onset;
    }
}

void reductions_update(Reductions *reductions, const SquidbackParams *params, const Listening *now,
                       float gains_db[SQUIDBACK_BANDS])
{
    const float *levels_db = now->levels_db;
    score_trends(reductions, params, levels_db);

    double mean_db = 0;
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        mean_db += levels_db[band] / SQUIDBACK_BANDS;
    }
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        double cut_db = wanted_cut_db(params, mean_db - levels_db[band], reductions->scores[band]);
        /* Outside the register whatever stands out is a neighbour's, and is not to be repeated. */
        cut_db *= 1 - (1 - params->balance) * own_share(now, band);
        reductions->live_db[band] += (1 - params->lambda) * (cut_db - reductions->live_db[band]);
    }
    remember(reductions, params);
    take_turns(reductions, params, now->playing, now->loudness);
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        gains_db[band] = (float)clamp(reductions->live_db[band] + reductions->memory_db[band] +
                                          reductions->rest_db[band],
                                      -params->max_reduction, 0);
    }
}
