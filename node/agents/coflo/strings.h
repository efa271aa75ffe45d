/* What stands in for CoFlo's instrument and its player's left hand: three strings in the loop.
 *
 * A string is a narrow resonance, stopped at a note of a pentatonic scale. Its gain rises until the
 * room makes it ring, it tires as fast as the sound is simple, and then it is let go and stopped at
 * a rested note. So a lone tone soon gives way, a chord hangs, and a note that the room will not
 * carry is passed over. They make no sound of their own. Audio thread only. */
#pragma once

#include "node/agents/coflo/resonators.h"
#include "node/dsp/lag.h"

enum { STRING_COUNT = RESONATOR_COUNT, NOTE_COUNT = 17 };

typedef struct {
    double lowest_hz;
    double stamina_s;  /* how long a string rings at its fullest on wholly simple sound */
    double eagerness;  /* 0..1: with 0 a string gets no more gain, and waits to be played */
    double simplicity; /* 0..1, of what is heard now */
} Playing;

typedef struct {
    int note;
    double lift_db;  /* its gain while it is faint */
    double reach;    /* the amplitude at which it levels off, as a share of the fullest */
    double fullness; /* its amplitude, as a share of that */
    double fatigue;  /* it is let go at 1 */
    double pressure; /* 1, and falling to 0 once it is let go */
    Lag power;
} String;

typedef struct {
    Resonators resonators;
    double step_s;
    size_t turn;
    double lowest_hz;
    bool rang;
    String strings[STRING_COUNT];
    double weariness[NOTE_COUNT];
} Strings;

/* The seed picks the first notes. */
SHOAL_REALTIME void strings_start(Strings *strings, double ceiling, double rate_hz,
                                  size_t step_length, uint64_t seed);

/* Call it before every `step_length` samples of resonators_process(). */
SHOAL_REALTIME void strings_step(Strings *strings, Playing playing);

/* The pitch of the string that rings most, or 0. */
SHOAL_REALTIME double strings_main_hz(const Strings *strings);
