/* What a MIDI controller does to a node: the [midi] section of a config. */
#pragma once

#include "common/settings.h"
#include "node/engine/engine.h"
#include "node/host/audio/cycle.h"

enum { MIDI_CONTROLLERS = 128 };

typedef struct {
    const Param *param; /* NULL for a controller that does nothing */
    double low, high;   /* its values at 0 and at 127 */
} MidiMapping;

typedef struct {
    TextList connect;
    int channel;              /* 1..16, or 0 for any */
    int start_note, start_cc; /* -1 for none */
    MidiMapping controllers[MIDI_CONTROLLERS];
    bool used; /* whether any message does anything */
} MidiConfig;

typedef struct {
    const Param *param; /* to set to `value`; or NULL */
    double value;
    bool starts_score;
} MidiEffect;

extern const ParamTable MIDI_PARAMS;

/* `params` is the table of the agent or patch. */
bool midi_config_read(MidiConfig *config, Settings *settings, ParamTable params, Error *error);

MidiEffect midi_interpret(const MidiConfig *config, MidiMessage message);

/* Hands a message to a patch, if it is on the channel. */
SHOAL_REALTIME void midi_pass_on(const MidiConfig *config, MidiMessage message, Engine *engine);

/* A parameter that MIDI or OSC may change while the node plays. */
const Param *playable_param(ParamTable params, const char *name, Error *error);
