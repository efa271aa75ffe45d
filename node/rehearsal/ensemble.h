/* The scene's nodes, each playing through the same engine as under JACK. */
#pragma once

#include "node/rehearsal/record/recorder.h"

typedef struct Ensemble Ensemble;

Ensemble *ensemble_new(const Scene *scene, Error *error);
void ensemble_free(Ensemble *ensemble);

/* Plays the next `count` samples, at most a block, and gives the recorder the snapshots that fall
 * due in them. The recorder may be NULL. */
void ensemble_process(Ensemble *ensemble, const float *const *microphones, float *const *speakers,
                      size_t count, Recorder *recorder, ThreadPool *pool);

Engine *ensemble_engine(const Ensemble *ensemble, size_t node);

/* Takes every node to this time in the score. */
void ensemble_seek(Ensemble *ensemble, double time_s);

/* Adds what is known only at the end. */
void ensemble_sum_up(const Ensemble *ensemble, Digest *digest);
