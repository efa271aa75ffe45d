/* Renders takes into the piece's folder, one at a time, while the studio plays on. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "node/rehearsal/studio/draft.h"

/* Start with it zeroed. One thread at a time may use it. */
typedef struct {
    char *folder; /* of the latest; NULL before the first */
    atomic_bool busy;
    Error error; /* once it is not busy; empty if it went well */

    Draft *draft;
    pthread_t thread;
    atomic_uint *news;
} Take;

/* Adds one to `news` at the start and at the end. */
bool take_start(Take *take, Texts texts, atomic_uint *news, Error *error);

/* Waits for the end, which a stop signal brings forward. */
void take_release(Take *take);
