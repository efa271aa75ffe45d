/* Meters the nodes from outside. In a live run their engines are in other processes, so the room
 * knows only what goes through it. */
#pragma once

#include "node/rehearsal/record/snapshot.h"
#include "node/rehearsal/scene/scene.h"

typedef struct Observer Observer;

Observer *observer_new(const Scene *scene);
void observer_free(Observer *observer);

SHOAL_REALTIME void observer_add(Observer *observer, const float *const *microphones,
                                 const float *const *speakers, size_t first, size_t count);

/* A snapshot of each node, over what was added since the last call and valid until the next. */
SHOAL_REALTIME const Snapshot *observer_take(Observer *observer, uint64_t tick);
