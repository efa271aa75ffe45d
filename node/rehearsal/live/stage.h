/* All that JACK's audio thread touches in a live run, and what it does in each period. */
#pragma once

#include <stdatomic.h>

#include "common/ring.h"
#include "node/rehearsal/live/ear_stream.h"
#include "node/rehearsal/live/observer.h"
#include "node/rehearsal/live/wiring.h"
#include "node/rehearsal/record/recorder.h"
#include "node/rehearsal/venue.h"

typedef struct {
    const Scene *scene;
    Wiring wiring;
    Venue *venue;
    size_t block; /* the venue's */
    Observer *observer;
    Recorder *recorder; /* or NULL */
    EarStream *stream;  /* or NULL */
    Ring *shown;        /* to the display; an item is a snapshot of each node */
    uint64_t now, ticks;

    /* The room carries sound from the first period. Its clock, its visitors and the recording run
     * from `started` to `ended`. */
    atomic_bool started, ended;
    atomic_bool freewheeling;
} Stage;

/* JACK's process callback. It waits for the recorder only while freewheeling. */
SHOAL_REALTIME int stage_process(jack_nframes_t count, void *argument);
