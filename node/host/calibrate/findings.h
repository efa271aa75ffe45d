/* The result of a calibration, and how it is put to the installer. */
#pragma once

#include "node/engine/config.h"
#include "node/host/calibrate/acoustics.h"

typedef struct {
    double rate_hz;
    unsigned period; /* JACK's, in samples */
    Noise noise;
    Acoustics acoustics;
    bool confirmed; /* a second sweep gave the same */
} Findings;

/* The figures, advice on the set-up, lines for the config and the command to rehearse with. */
void findings_print(const Findings *findings, const EngineConfig *config, const char *response_path,
                    FILE *out);
