/* The input trim: the gain that brings the loop through the room to the agent's working point.
 *
 *     waiting > measuring > tracking        a path is heard; its peak is known
 *        ^          |          |
 *        `----------+----------'            no path, or one that has changed a lot
 *
 * It measures with the microphones turned off, so that the room alone answers. It then tracks that
 * path under the agent's sound, with the faintest probe that will do. While it hears no path it
 * keeps the gain low, so a dead speaker or microphone cannot wind it up. */
#pragma once

#include "node/engine/engine.h"
#include "node/engine/survey.h"

typedef struct {
    double fixed_db;     /* or PARAM_AUTO */
    double working_db;   /* the loop gain to reach */
    bool needs_feedback; /* as in AgentType */
    double ceiling_db;
    uint64_t seed;
} TrimConfig;

typedef struct Trim Trim;

Trim *trim_new(TrimConfig config, double rate_hz);
void trim_free(Trim *trim);

/* One step, which must not cross a multiple of SURVEY_TICK samples. It hears the mean of the
 * microphones, and gives the gain for each sample and the probe to add to the speakers.
 * `output_gain` is what the safety stage is doing to that probe. Returns false, and leaves `probe`
 * alone, when the gain is fixed. */
SHOAL_REALTIME bool trim_process(Trim *trim, const float *microphone, float output_gain,
                                 float *gains, float *probe, size_t count);

/* What the agent made of that step. */
SHOAL_REALTIME void trim_watch_agent(Trim *trim, const float *sound, size_t count);

/* While the speakers are faded out there is nothing to hear, and it holds what it knows. */
SHOAL_REALTIME void trim_hold(Trim *trim, bool hold);

SHOAL_REALTIME void trim_inherit(Trim *trim, const Trim *previous);

SHOAL_REALTIME LoopState trim_state(const Trim *trim);
SHOAL_REALTIME double trim_gain_db(const Trim *trim);

/* NaN while unknown. */
SHOAL_REALTIME double trim_loop_gain_db(const Trim *trim);
