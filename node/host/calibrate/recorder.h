/* Plays a signal through the safety stage while it records each microphone. One thread loads it and
 * watches it; the audio thread runs it. */
#pragma once

#include <stdatomic.h>

#include "node/engine/safety.h"
#include "node/host/audio/cycle.h"
#include "node/host/calibrate/recording.h"

/* Start from a zeroed struct. While `running`, only the atomic fields may be touched. */
typedef struct {
    atomic_bool running;
    atomic_bool stopping; /* set it to fade out early */
    atomic_size_t position;

    Recording recording;
    size_t speaker;
    Safety *safety;
} Recorder;

/* Takes the signal over, releases the last recording and starts. */
void recorder_start(Recorder *recorder, Cue cue, size_t inputs, double ceiling_db);
void recorder_release(Recorder *recorder);

/* A CycleHandler. The speakers are silent while it is not running. */
SHOAL_REALTIME void recorder_run(void *recorder, const Cycle *cycle);
