/* How a calibration's findings are put to the installer. */
#pragma once

#include "node/engine/config.h"
#include "node/host/calibrate/findings.h"

/* The room's figures, the equipment, advice, lines for the config and the command to rehearse with.
 * `response_path` is NULL if nothing was saved. */
void report_print(const Findings *findings, const EngineConfig *config, const char *response_path,
                  FILE *out);
