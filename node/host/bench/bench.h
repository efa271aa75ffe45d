/* shoal-node --bench: what a node would cost on this machine. It needs no JACK. */
#pragma once

#include "node/engine/config.h"

/* Prints a table. It times the config's agent or patch if it names one, and otherwise every agent,
 * each with the config's channels and trim. The config must be playable at `rate_hz`. */
void bench_run(const EngineConfig *config, double rate_hz, size_t period, FILE *out);
