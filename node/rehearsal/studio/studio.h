/* --studio: the piece, live, on a page where it can be changed. */
#pragma once

#include "node/rehearsal/options.h"

/* Runs until a stop signal, with the scene's folder as the working directory. */
bool studio_run(const Options *options, Settings *flags, Error *error);
