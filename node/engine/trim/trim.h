/* The input trim: all that brings the loop through the room to the agent's working point.
 *
 *     microphones > DC removal > declicker > hum filter > gain > agent
 *                                          `> loop finder --'
 *
 * While no loop is known the microphones are shut, so a dead speaker cannot wind the gain up.
 * With a fixed gain there is nothing but that gain. */
#pragma once

#include "node/engine/trim/loop_finder.h"

typedef struct {
    double fixed_db;                  /* or PARAM_AUTO */
    double working_db;                /* the loop gain to reach */
    bool needs_feedback, shuns_noise; /* as in AgentType */
    double ceiling_db;
    size_t inputs;
    uint64_t seed;
} TrimConfig;

typedef struct Trim Trim;

Trim *trim_new(TrimConfig config, double rate_hz);
void trim_free(Trim *trim);

/* A step is these three in order, and must not cross a multiple of SURVEY_TICK samples.
 *
 * The first cleans the microphones in place, and gives the probe to add to the speakers.
 * `output_gain` is what the safety stage is doing to that. It returns false, and leaves both
 * alone, when the gain is fixed. */
SHOAL_REALTIME bool trim_listen(Trim *trim, float *const *microphones, float output_gain,
                                float *probe, size_t count);
SHOAL_REALTIME void trim_amplify(Trim *trim, float *const *microphones, size_t count);
SHOAL_REALTIME void trim_watch_agent(Trim *trim, const float *sound, size_t count);

/* Whether a tone stands out at the speakers. */
SHOAL_REALTIME void trim_note_tone(Trim *trim, float tone_hz);

/* While the speakers are faded out there is nothing to hear, and it holds what it knows. */
SHOAL_REALTIME void trim_hold(Trim *trim, bool hold);

/* Its calls stay under the ceiling as it is now. */
SHOAL_REALTIME void trim_set_ceiling(Trim *trim, double ceiling_db);

/* Shuts the microphones for some seconds, and measures the loop again. */
SHOAL_REALTIME void trim_measure(Trim *trim);

SHOAL_REALTIME void trim_inherit(Trim *trim, const Trim *previous);

SHOAL_REALTIME Loop trim_loop(const Trim *trim);
SHOAL_REALTIME double trim_gain_db(const Trim *trim);
