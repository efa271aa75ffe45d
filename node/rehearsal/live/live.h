/* A rehearsal in which the room is a JACK client, and the nodes are shoal-node processes. */
#pragma once

#include "node/rehearsal/options.h"
#include "node/rehearsal/record/digest.h"

/* Plays until the scene ends, a signal comes or the server goes, and returns the exit code. The
 * scene gets the server's rate and period. `*digest` is set if there is a recording to report on,
 * even after a failure. */
int live_run(const Options *options, Scene *scene, Digest **digest, Error *error);
