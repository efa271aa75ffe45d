/* Decides when a node calls, and what it then believes of its loop:
 *
 *     searching > playing > checking > playing        the echo is still there
 *         ^                    |
 *         `--------------------'                      it has gone, or changed a lot
 *
 * It searches with the microphones shut, so that the room alone answers: faintly, then loudly, and
 * then ever more rarely. An answer that cannot be measured is taken by ear. While the agent plays,
 * the tracker watches the path, and whatever casts doubt on it is settled by a call under the
 * sound. One thread at a time may use it. */
#pragma once

#include "node/engine/engine.h"
#include "node/engine/trim/survey.h"

/* A microphone under this level is behind a shut gate, if it is there at all. */
#define GATED_DB (-100.0)

typedef struct LoopFinder LoopFinder;

typedef struct {
    LoopState state;
    bool open;        /* the agent may hear the microphones */
    double gain_db;   /* at the strongest resonance; NaN while unknown */
    double noise_db;  /* as in Echo */
    uint8_t wired;    /* as in SoundFaults */
    uint8_t left_out; /* wired microphones beside others that work */
    unsigned paths;   /* how many different ones it has found */
    double stalls;    /* how often it has lately died and needed a call */
} Loop;

/* What a tick held. */
typedef struct {
    double microphone_db; /* their mean's level, smoothed */
    bool agent_sounds;
} LoopTick;

LoopFinder *loop_finder_new(size_t inputs, double ceiling_db, double rate_hz, uint64_t seed);
void loop_finder_free(LoopFinder *finder);

/* One step, which must not cross a multiple of SURVEY_TICK samples. It adds the call and the
 * tracker's noise to `sound`. `output_gain` is what the safety stage is doing to that. */
SHOAL_REALTIME void loop_finder_process(LoopFinder *finder, const float *const *microphones,
                                        float output_gain, float *sound, size_t count);

/* Call every SURVEY_TICK samples, unless the speakers are faded out. */
SHOAL_REALTIME void loop_finder_tick(LoopFinder *finder, LoopTick tick);

SHOAL_REALTIME const Loop *loop_finder_loop(const LoopFinder *finder);

/* Asks for a call under the agent's sound, or for one with the microphones shut. */
SHOAL_REALTIME void loop_finder_check(LoopFinder *finder);
SHOAL_REALTIME void loop_finder_measure(LoopFinder *finder);

/* Starts over whatever it was listening to, which a fade or a new ceiling has spoilt. */
SHOAL_REALTIME void loop_finder_interrupt(LoopFinder *finder, double ceiling_db);

SHOAL_REALTIME void loop_finder_inherit(LoopFinder *finder, const LoopFinder *previous);
