/* The paper's four mappings, from what the agent hears of its room to how it plays. */
#pragma once

#include "node/agents/room_adaptive/listener.h"
#include "node/agents/room_adaptive/params.h"

typedef struct {
    double reverberation; /* r, from the chosen estimator */
    double noise_peak;    /* linear, from the chosen estimator */
    double resonance_hz;  /* likewise */
    double delay_s;
    double low_threshold, high_threshold; /* shares of the ceiling */
    double cutoff_hz;
    double high_pass_share;
} Controls;

/* What is played before anything has been heard. */
SHOAL_REALTIME Controls controls_start(const RoomAdaptiveParams *params);

/* Moves the controls on by `step_s`. All but the delay glide. */
SHOAL_REALTIME void controls_follow(Controls *controls, const RoomAdaptiveParams *params,
                                    const Listener *listener, double ceiling, double step_s);
