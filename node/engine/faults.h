/* Why a room may not be hearing the piece, though audio flows. */
#pragma once

#include "common/base.h"

/* A mask has bit 0 for the first microphone. Each finding has already lasted long enough to be
 * sure of, and none changes while the node is faded out. */
typedef struct {
    uint8_t dead_microphones;    /* it hears nothing, or next to nothing beside the others */
    uint8_t wired_microphones;   /* it hears the output through a wire, and not through the air */
    uint8_t howling_microphones; /* it hears a loud steady tone that this node does not make */
    float inaudible_s;           /* since the agent, without the probe, was last loud enough */
} SoundFaults;
