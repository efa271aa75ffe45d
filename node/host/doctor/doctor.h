/* Checks the machine that a node runs on, and says how to fix what is wrong. It changes nothing,
 * makes no sound, and may be run while the node plays. */
#pragma once

#include "node/host/config/options.h"

/* Returns 1 if something would keep the node from playing, or else 0. */
int doctor_run(const Options *options, FILE *out);
