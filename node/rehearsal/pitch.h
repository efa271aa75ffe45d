/* The names of notes. */
#pragma once

typedef struct {
    char text[16];
} NoteName;

/* "C#5" for 4 semitones above A4. */
NoteName note_name(int semitones_from_a4);

/* The semitone nearest to a frequency, counted from A4. */
int nearest_semitone(double frequency_hz);
