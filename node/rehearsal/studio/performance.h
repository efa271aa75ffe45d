/* A draft as it sounds: its nodes, playing in its venue. One thread at a time may use it. */
#pragma once

#include "node/dsp/spectrum.h"
#include "node/rehearsal/ensemble.h"
#include "node/rehearsal/record/snapshot.h"
#include "node/rehearsal/studio/draft.h"
#include "node/rehearsal/venue.h"

enum {
    MAX_THINGS = SCENE_MAX_NODES + 2 * SCENE_MAX_CHANNELS + SCENE_MAX_VISITORS + 1,
    COLUMN_ROWS = 96,
};

typedef struct {
    Draft *draft;
    Ensemble *ensemble;
    Venue *venue;
    float **microphones, **speakers, **ears;
    Spectrum *spectra[SCENE_MAX_NODES]; /* of each node's first speaker */
} Performance;

/* What can be seen of a performance at one moment. */
typedef struct {
    size_t thing_count, node_count;
    Point places[MAX_THINGS]; /* in the order of things_list() */
    double facing;
    struct {
        Snapshot snapshot;
        size_t reading_count;
        bool searching;
        uint8_t column[COLUMN_ROWS]; /* of a spectrogram, from low to high: dB under full scale */
    } nodes[SCENE_MAX_NODES];
} Glimpse;

/* The nodes, speakers, microphones, visitors and listener, in that order. Returns their number. */
size_t things_list(const Scene *scene, Thing things[MAX_THINGS]);

/* Takes over the draft, unless it fails. */
Performance *performance_new(Draft *draft, Error *error);
void performance_free(Performance *performance);

/* Plays one block into `ears`. `now` is as for venue_process(). */
void performance_process(Performance *performance, uint64_t now, ThreadPool *pool);

/* Moves and retunes what differs between two scenes, which are alike in all else. */
void performance_follow(Performance *performance, const Scene *before, const Scene *after);

/* Lets each node whose loop is as it was start from the level that it had found. */
void performance_inherit(Performance *performance, const Performance *previous);

void performance_glimpse(Performance *performance, Glimpse *glimpse);
