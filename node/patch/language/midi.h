/* The library's names for MIDI messages: MIDI:NoteOn, MIDI:ControlChange:1:11 and the like. */
#pragma once

#include "common/error.h"

#define MIDI_PREFIX "MIDI:"

typedef enum {
    MIDI_NOTE_ON,
    MIDI_NOTE_OFF,
    MIDI_KEY,      /* of the latest note */
    MIDI_VELOCITY, /* 0..1 */
    MIDI_CONTROL,  /* 0..1 */
    MIDI_BEND,     /* -1..1 */
} MidiKind;

enum { MIDI_ANY = -1 };

typedef struct {
    MidiKind kind;
    int channel; /* 1..16; this and the next two may be MIDI_ANY */
    int number;  /* of the key or the controller */
    int velocity;
} MidiPattern;

bool is_midi_name(const char *name);
bool midi_pattern_read(const char *name, MidiPattern *pattern, Error *error);
