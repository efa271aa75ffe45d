/* What RITI's performer hears of the room: how strongly it answers each pitch that the piece has
 * played, and whether it holds a sound that is not the piece, such as a voice. It compares the
 * spectra of the microphones and of the speakers four times a second. One thread at a time may use
 * it. */
#pragma once

#include "common/base.h"

/* The weakest answer that it tells apart from none. */
#define ROOM_EAR_DEAF_DB (-36.0)

typedef struct RoomEar RoomEar;

RoomEar *room_ear_new(double ceiling, double rate_hz);
void room_ear_free(RoomEar *ear);
SHOAL_REALTIME void room_ear_clear(RoomEar *ear);

SHOAL_REALTIME void room_ear_hear(RoomEar *ear, const float *heard, const float *played,
                                  size_t count);

/* Call it every `step_s`. Returns whether it has news. */
SHOAL_REALTIME bool room_ear_step(RoomEar *ear, double step_s);

/* The gain from the speakers to the microphones. A pitch not yet played has the usual one. */
SHOAL_REALTIME double room_ear_answer_db(const RoomEar *ear, double hz);

/* 1 while a visitor is heard and for as long as the canon takes to hear that too, then falling to
 * 0. */
SHOAL_REALTIME double room_ear_visitor(const RoomEar *ear);
