/* What --check and --describe print. */
#pragma once

#include "node/host/config/config.h"

/* The config as it was understood. */
void describe_config(const NodeConfig *config, FILE *out);

/* Every section and key, and the agents, as Markdown. */
void describe_keys(FILE *out);
