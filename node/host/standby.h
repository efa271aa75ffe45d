/* A service whose config is broken: it stays up and silent, and says why to whoever it can reach.
 */
#pragma once

#include "node/host/config/config.h"

/* Returns the config once it has been mended, or NULL on SIGTERM or SIGINT. `error` is what is
 * wrong with it now. service_block_signals() must have been called. */
NodeConfig *standby_until_mended(const Options *options, Error error);
