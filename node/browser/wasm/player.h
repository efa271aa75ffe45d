/* The engine as a page calls it: one microphone, one speaker, and nothing but numbers. An agent is
 * its place in the registry and a parameter its place in the agent's table; shoal-phones works
 * these out, and checks every value, when it writes the site.
 *
 * A player lasts as long as its WebAssembly instance, so nothing frees it. */
#pragma once

#include "node/agents/agent.h"

#define PLAYER_EXPORT __attribute__((visibility("default")))

typedef struct Player Player;

/* web/engine.js reads this as an array of floats. */
typedef struct {
    float output_db, tone_hz;
    float loop; /* a LoopState */
    float readings[AGENT_MAX_READINGS];
} PlayerStatus;

/* Call these in order. `input_gain_db` is NaN for auto. */
PLAYER_EXPORT Player *player_new(size_t agent, double ceiling_db, double fade_s,
                                 double input_gain_db);
PLAYER_EXPORT void player_set(Player *player, size_t param, double value);

/* Adds to a part in a score: each parameter's knots together, in order of time. */
PLAYER_EXPORT void player_add_knot(Player *player, size_t param, double time_s, double value);

/* `score_s` is 0 without a score. False if the engine cannot play at that rate. */
PLAYER_EXPORT bool player_start(Player *player, double rate_hz, uint64_t seed, double score_s,
                                bool loop);

/* AGENT_MAX_BLOCK samples: the microphone's before player_process(), and the speaker's after. */
PLAYER_EXPORT SHOAL_REALTIME float *player_samples(Player *player);
PLAYER_EXPORT SHOAL_REALTIME void player_process(Player *player, size_t count);

/* Says how long ago the score started, by the page's clock. A small difference is let be. */
PLAYER_EXPORT SHOAL_REALTIME void player_keep_time(Player *player, double elapsed_s);

PLAYER_EXPORT SHOAL_REALTIME const PlayerStatus *player_status(Player *player);
