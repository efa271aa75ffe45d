/* What can change a node while it plays: signals, MIDI, OSC on loopback, and the time of day.
 * All are local; nothing from another machine comes this way. Main thread only. */
#pragma once

#include "node/host/state.h"

void controls_start_score(Node *node);
void controls_identify(Node *node);
void controls_take_midi(Node *node, MidiMessage message);

/* Opens the config's OSC port, if it has one and that is not open yet. */
void controls_open_osc(Node *node);

/* Acts on the OSC that has arrived. */
void controls_poll(Node *node);

/* Gives a patch its $clock. */
void controls_set_clock(Node *node);
