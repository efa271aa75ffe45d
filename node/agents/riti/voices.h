/* RITI's four voices, one in each lane of a Quad. A voice is Lorenz's system with a cello in each
 * of its three feedback paths:
 *
 *     x, y, z > Lorenz's equations > + input > DC blocker > saturator > filter bank > x, y, z
 */
#pragma once

#include "node/agents/riti/bank.h"

typedef struct {
    double dt, sigma, rho, beta;
    double feedback; /* a ratio */
    double headroom; /* where the saturator levels off, less 1 */
    double bypass;   /* the share that goes around the banks */
    BankTuning tuning;
} VoiceControls;

typedef struct {
    Banks banks;
    VoiceControls controls;
    double rate_hz;
    float blocker_pole;
    Quad state[AXES];
    Quad kick[AXES]; /* what sets it going, at the first sample */
    Quad blocker_in[AXES], blocker_out[AXES];
} Voices;

/* Call voices_tune() next. */
SHOAL_REALTIME void voices_start(Voices *voices, double rate_hz);
SHOAL_REALTIME void voices_tune(Voices *voices, const VoiceControls *controls);

/* Replaces the voices' inputs with their outputs. */
SHOAL_REALTIME void voices_process(Voices *voices, Quad *samples, size_t count);
