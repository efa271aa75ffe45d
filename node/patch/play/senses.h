/* The built-in variables: time, and what the node hears. Each is computed only if a patch uses
 * it. */
#pragma once

#include "node/patch/model.h"

typedef enum {
    BUILT_IN_TIME,
    BUILT_IN_CLOCK,
    BUILT_IN_LEVEL,
    BUILT_IN_PEAK,
    BUILT_IN_CENTROID,
    BUILT_IN_PITCH,
    BUILT_IN_FLATNESS,
    BUILT_IN_COMPLEXITY,
    BUILT_IN_NOISE,
    BUILT_IN_OTHER_LEVEL,
    BUILT_IN_ONSET,
    BUILT_IN_REVERB,
    BUILT_IN_COUNT,
} BuiltIn;

extern const Reading BUILT_INS[BUILT_IN_COUNT];

typedef struct Senses Senses;

Senses *senses_new(const Patch *patch, AgentFormat format, Arena *arena);

/* `count` is at most AGENT_MAX_BLOCK, and the block does not straddle a tick. */
SHOAL_REALTIME void senses_hear(Senses *senses, const float *const *microphones,
                                const float *const *speakers, size_t count);
SHOAL_REALTIME void senses_tick(Senses *senses);
SHOAL_REALTIME void senses_reset(Senses *senses);
SHOAL_REALTIME double senses_value(const Senses *senses, BuiltIn which);
