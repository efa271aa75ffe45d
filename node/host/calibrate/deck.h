/* Plays a signal on all speakers, through the safety stage, while it records the mean of the
 * microphones. One thread loads it and watches it; the audio thread runs it. */
#pragma once

#include <stdatomic.h>

#include "node/engine/safety.h"
#include "node/host/audio/cycle.h"
#include "node/host/calibrate/sweep.h"

/* Start from a zeroed struct. While `running`, only the atomic fields may be touched. */
typedef struct {
    atomic_bool running;
    atomic_bool stopping; /* set it to fade out early */
    atomic_size_t position;

    Signal played; /* the signal, replaced as it plays by what left the safety stage */
    Signal heard;
    float loudest; /* in any one microphone */
    Safety *safety;
} Deck;

/* Takes the signal over, releases the last take and starts. */
void deck_start(Deck *deck, Signal signal, double ceiling_db);
void deck_release(Deck *deck);

/* A CycleHandler. The speakers are silent while it is not running. */
SHOAL_REALTIME void deck_run(void *deck, const Cycle *cycle);
