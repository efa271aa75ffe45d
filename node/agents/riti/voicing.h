/* Gives RITI's cello the room for a body: each partial is as strong as the room's answer to it, and
 * the more so the longer the tuning stands. The strongest resonance of the banks keeps its gain, so
 * the voices neither die nor harden. Start from a zeroed struct. Audio thread only. */
#pragma once

#include "node/agents/riti/bank.h"
#include "node/agents/riti/room_ear.h"

typedef struct {
    double tuning_mark; /* tells whether the tuning has moved */
    double stood_s;
    float emphasis[PARTIALS]; /* where the banks' is heading */
} Voicing;

/* Call it whenever the ear has news. `depth` multiplies the answers' decibels. */
SHOAL_REALTIME void voicing_aim(Voicing *voicing, const RoomEar *ear, BankTuning tuning,
                                double depth);

SHOAL_REALTIME void voicing_glide(Voicing *voicing, Banks *banks, double step_s);

/* The mean answer to the partials of a tuning, by their amplitudes. */
SHOAL_REALTIME double voicing_answer_db(const RoomEar *ear, BankTuning tuning);
