/* A node's hardware: all that lies between its engine and the air. */
#pragma once

#include "node/dsp/random.h"
#include "node/rehearsal/equipment/equipment.h"
#include "node/rehearsal/scene/scene.h"

typedef struct {
    size_t inputs, outputs, block;
    Loudspeaker speakers[AGENT_MAX_CHANNELS];
    Equipment *equipment; /* release with equipment_free() */
    float microphone_gain, noise_gain;
    Random noise;
} Station;

/* The microphones' gain is left to the caller. */
Station station_make(const Scene *scene, size_t node, size_t block);

/* Call the two in turn, once for each block, with the node's own channels. */
SHOAL_REALTIME void station_play(Station *station, const float *const *outputs,
                                 float *const *to_air);
SHOAL_REALTIME void station_pick_up(Station *station, const float *const *from_air,
                                    float *const *inputs);
