/* A running node: the main thread, which joins JACK, the clocks, the local controls and telemetry.
 * It never waits for any of them. */
#pragma once

#include "node/host/config/config.h"

/* Plays until SIGTERM or SIGINT, and returns the exit status or SERVICE_START_AFRESH. The
 * options are for reloading. service_block_signals() must have been called. */
int node_run(const Options *options, NodeConfig *config);
