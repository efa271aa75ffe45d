/* A rehearsal that is rendered as fast as the machine allows. */
#pragma once

#include "node/rehearsal/options.h"
#include "node/rehearsal/record/digest.h"

/* Plays the digest's scene into options->out. For ACTION_CHECK it only sets everything up. */
bool offline_run(const Options *options, Digest *digest, Error *error);
