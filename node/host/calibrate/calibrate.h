/* shoal-node --calibrate: measures the room through JACK with sweeps under the ceiling, prints what
 * it found and saves the impulse response. Main thread, after service_block_signals(). */
#pragma once

#include "node/engine/config.h"
#include "node/host/audio/wiring.h"

/* `response_path` may be NULL. Returns the exit status. */
int calibrate_run(const Wiring *wiring, const EngineConfig *config, const char *response_path,
                  FILE *out);
