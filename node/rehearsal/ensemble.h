/* The scene's nodes, each playing through the same engine as under JACK. */
#pragma once

#include "node/rehearsal/record/recorder.h"

typedef struct Ensemble Ensemble;

Ensemble *ensemble_new(const Scene *scene, Error *error);
void ensemble_free(Ensemble *ensemble);

/* Plays the next `count` samples, at most a block, and gives the recorder the snapshots that fall
 * due in them. */
void ensemble_process(Ensemble *ensemble, const float *const *microphones, float *const *speakers,
                      size_t count, Recorder *recorder, ThreadPool *pool);

/* Adds what is known only at the end. */
void ensemble_sum_up(const Ensemble *ensemble, Digest *digest);
