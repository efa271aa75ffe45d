/* The running coordinator: it joins the parts, and its thread receives the packets.
 *
 *     socket > ingest > fleet > alerts > notifier
 *                 |       |
 *                 +-------+> recorder > log file > acknowledgements
 *
 * The HTTP server's threads read the fleet and the log, and change neither. */
#pragma once

#include "coordinator/config.h"

/* Runs until SIGINT or SIGTERM. False when it cannot start, or finds its log damaged. With
 * `check_only` it reads the key and the password and returns. */
bool coordinator_run(const CoordinatorConfig *config, bool check_only, Error *error);
