/* Carries a node's speakers and microphones, or the listener's ears, along a score's route. */
#pragma once

#include "node/agents/agent.h"
#include "node/rehearsal/acoustics/room.h"
#include "node/score/track.h"

enum { WALKER_MAX_SPOTS = 2 * AGENT_MAX_CHANNELS };

/* Start with the first three fields set and the rest zeroed. */
typedef struct {
    const Track *track;
    Point room_size, position;
    Spot *spots[WALKER_MAX_SPOTS];
    Point offsets[WALKER_MAX_SPOTS];
    size_t spot_count;
} Walker;

void walker_carry(Walker *walker, Spot *spots, size_t count);

/* Moves, for `step_s` seconds, toward where the score has it at `time_s`. */
SHOAL_REALTIME void walker_step(Walker *walker, double time_s, double step_s);
