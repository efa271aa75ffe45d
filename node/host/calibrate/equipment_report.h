/* The part of a calibration's report that names the faults of each microphone and speaker. */
#pragma once

#include <stdio.h>

#include "node/host/calibrate/findings.h"

/* A table for each microphone, with advice under each fault, and a line for each of several
 * speakers. */
void equipment_report_print(const Findings *findings, FILE *out);
