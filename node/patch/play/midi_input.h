/* Brings MIDI messages to the cells that name them. Each message ends in an update of the sheet. */
#pragma once

#include "node/patch/play/worksheet.h"

typedef struct MidiInput MidiInput;

MidiInput *midi_input_new(const Patch *patch, Worksheet *sheet, Arena *arena);

SHOAL_REALTIME void midi_input_take(MidiInput *input, const uint8_t message[3], Moment moment);

/* Holds one key down on every channel, and lets go of the last such. 0 is none. */
SHOAL_REALTIME void midi_input_hold_key(MidiInput *input, int key, Moment moment);
