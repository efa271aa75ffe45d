/* The 32 strongest partials of four cello notes, strongest first. */
#pragma once

enum { CELLO_NOTE_COUNT = 4, PARTIALS = 32 };

typedef struct {
    double hz[PARTIALS];
    double amplitude[PARTIALS];
} CelloNote;

extern const CelloNote CELLO_NOTES[CELLO_NOTE_COUNT];
