/* Writes a run to disk and sums it up, on a thread of its own. One other thread feeds it, through
 * rings, so that neither the disk nor the analysis holds up the sound. */
#pragma once

#include "node/rehearsal/record/digest.h"

enum { RECORDER_MAX_BLOCK = 8192 };

typedef struct Recorder Recorder;

/* The digest is the recorder's to fill until recorder_finish() returns. */
Recorder *recorder_start(const char *folder, Digest *digest, Error *error);

/* Waits until there is room for another block and its snapshots. False once a write has failed. */
bool recorder_wait(Recorder *recorder);

/* Takes the `count` samples from `now` on, and keeps those that are in the recorded part. A block
 * that finds no room is counted as lost. */
SHOAL_REALTIME void recorder_add_sound(Recorder *recorder, uint64_t now,
                                       const float *const *speakers, const float *const *ears,
                                       size_t count);

/* Takes one snapshot of each node. */
SHOAL_REALTIME void recorder_add_snapshots(Recorder *recorder, const Snapshot *snapshots);

/* Any thread may ask. */
bool recorder_has_failed(const Recorder *recorder);

/* Writes what is left, closes the files and frees the recorder. */
bool recorder_finish(Recorder *recorder, Error *error);
