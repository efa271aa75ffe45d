#include "node/rehearsal/pitch.h"

#include <math.h>
#include <stdio.h>

NoteName note_name(int semitones_from_a4)
{
    static const char *const NAMES[] = {"C",  "C#", "D",  "D#", "E",  "F",
                                        "F#", "G",  "G#", "A",  "A#", "B"};
    int from_c0 = semitones_from_a4 + 57;
    int octave = (int)floor(from_c0 / 12.0);
    NoteName name;
    snprintf(name.text, sizeof name.text, "%s%d", NAMES[from_c0 - 12 * octave], octave);
    return name;
}

int nearest_semitone(double frequency_hz)
{
    return (int)lround(12 * log2(frequency_hz / 440));
}
