/* Plays an engine through a track. It counts samples and reads no clock: every hundredth of a
 * second, whatever the block size, it sets the parameters that have changed. The engine is faded
 * out before the start and after the end. One thread at a time may use it. */
#pragma once

#include "node/engine/engine.h"
#include "node/score/track.h"

typedef enum {
    SCORE_WAITING,
    SCORE_PLAYING,
    SCORE_ENDED, /* never with a loop, or when all rows are at time 0 */
} ScoreState;

typedef struct {
    ScoreState state;
    double time_s; /* for track_position() and track_cue(); negative before the start, or NaN */
} ScorePlace;

typedef struct ScoreFollower ScoreFollower;

/* It starts at time 0. The track, bound to config->agent->params, must outlive it. */
ScoreFollower *score_follower_new(const Track *track, const EngineConfig *config, double rate_hz,
                                  bool loop);
void score_follower_free(ScoreFollower *follower);

/* Says how long ago the score started: negative if that is yet to come, NaN to wait for another
 * call. A loop takes any number of rounds. Call it at a trigger, or when the wall clock and
 * score_follower_elapsed_s() have come apart. */
SHOAL_REALTIME void score_follower_seek(ScoreFollower *follower, double elapsed_s);
SHOAL_REALTIME double score_follower_elapsed_s(const ScoreFollower *follower);

/* In place of engine_fade(): the engine is heard while both the caller and the score want it. */
SHOAL_REALTIME void score_follower_fade(ScoreFollower *follower, bool audible);

/* In place of engine_process(), always with the same engine. */
SHOAL_REALTIME void score_follower_process(ScoreFollower *follower, Engine *engine,
                                           EngineBlock block);

SHOAL_REALTIME ScorePlace score_follower_place(const ScoreFollower *follower);

/* Where a score that started `elapsed_s` ago stands. */
SHOAL_REALTIME ScorePlace score_place(double length_s, bool loop, double elapsed_s);
