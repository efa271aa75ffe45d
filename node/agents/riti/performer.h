/* RITI was written for a performer at its faders. In an installation the room takes that seat:
 * three faders travel slowly between resting places, lingering where the room answers the sound
 * more strongly than usual and hurrying on where it does not.
 *
 * With an ear it leaves nothing to chance: it transposes to where the room answers best, and stands
 * still while the room does not answer at all. */
#pragma once

#include "node/agents/riti/room_ear.h"
#include "node/dsp/lag.h"

enum { FADER_BLEND_1, FADER_BLEND_2, FADER_FREQUENCY, FADER_COUNT };
enum { MOST_PLACES = 5 };

typedef struct {
    double from, to;
    double progress; /* 0..1 through a rest and the move that follows it */
    double value;
    double staleness[MOST_PLACES]; /* grows with each visit to that place, and fades */
} Fader;

typedef struct {
    const RoomEar *ear; /* or NULL */
    double step_s;
    Lag heard, played, usual_db;
    double answer_db; /* the room's gain for the present sound, against its usual gain */
    Fader faders[FADER_COUNT];
} Performer;

/* `rate_hz` is how often it will step. */
SHOAL_REALTIME void performer_start(Performer *performer, const RoomEar *ear, uint64_t seed,
                                    double rate_hz);

/* Takes the power at the microphones and at the speakers. A `pace` of 0 holds the faders still. */
SHOAL_REALTIME void performer_step(Performer *performer, double heard, double played, double pace);
