/* The piece's slow followers side by side, one in each vector lane. Each is node/dsp/follower.h's
 *
 *     envelope > comb of 10 ms > five one-pole low-passes
 *
 * A comb has no direct path, so a span's outputs are known before its inputs: take the outputs,
 * work out the inputs (from the outputs, if need be), then give those. */
#pragma once

#include "node/agents/ecosystemics/score.h"
#include "node/dsp/follower.h"

enum { FOLLOWER_LANES = 8 };

typedef double FollowerFrame[FOLLOWER_LANES];

typedef struct {
    FollowerFrame keep, feedback, share;
    FollowerFrame envelope, stages[ONE_POLE_MAX_ORDER];
    FollowerFrame *comb;
    size_t delay, place;
    FollowerFrame in[SPAN]; /* already rectified, where that is wanted */
    FollowerFrame out[SPAN];
} Followers;

void followers_init(Followers *bank, const FollowerConfig *configs, size_t count, double rate_hz);
void followers_release(Followers *bank);
SHOAL_REALTIME void followers_clear(Followers *bank);

/* Fills `out`. */
SHOAL_REALTIME void followers_take(Followers *bank, size_t count);

/* Consumes `in`, for the same samples. */
SHOAL_REALTIME void followers_give(Followers *bank, size_t count);
