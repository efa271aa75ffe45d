/* Who a node is and whom it reports to, as far as a broken config still says so. */
#pragma once

#include "node/host/config/config.h"

/* A config with those keys alone, less any that are themselves wrong. It is not for playing. */
NodeConfig *config_salvage(const Options *options);
