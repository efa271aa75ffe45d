/* Parameter values that did not come from the config, but from MIDI, OSC or the clock. They are
 * remembered, so that a pedal left half down is still half down after a reload or a reconnection.
 * Main thread only. */
#pragma once

#include "node/engine/engine.h"

typedef struct {
    double value;
    bool turned;
    bool unsent;
} Knob;

typedef struct {
    const EngineConfig *config; /* must outlive them */
    Knob *items;                /* one for each of the agent's parameters */
} Knobs;

/* Takes over the values of `previous`, which may be NULL, by name. A parameter that the new config
 * gives another value follows the config, since that is what its author has just asked for. */
Knobs knobs_new(const EngineConfig *config, const Knobs *previous);
void knobs_free(Knobs *knobs);

void knobs_turn(Knobs *knobs, const Param *param, double value);

/* Gives every value to an engine that has yet to play. */
void knobs_apply(Knobs *knobs, Engine *engine);

/* Takes one change that has not been passed on; NULL when there is none. */
const Param *knobs_take_change(Knobs *knobs, double *value);
