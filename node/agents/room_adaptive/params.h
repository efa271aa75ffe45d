/* The parameters of the room-adaptive agent. */
#pragma once

#include "common/base.h"

typedef enum { MAPPING_OFF, MAPPING_PROPORTIONAL, MAPPING_REFLECTED } Mapping;
typedef enum { ESTIMATOR_WHITENED, ESTIMATOR_PAPER } Estimator;
typedef enum { SCALING_TABLES, SCALING_PLAIN } Scaling;

#define LONGEST_DELAY_S 3.0

/* The table in room_adaptive.c gives their units and meanings. */
typedef struct {
    int reverberation_mapping, noise_mapping, resonance_mapping, modes_mapping;
    int estimator, scaling;
    double opening, delay;
    double low_threshold, high_threshold;
    double depth, hold, fall, breath;
    double cutoff, lowest_cutoff, highest_cutoff, threshold_frequency;
    double high_pass_share;
} RoomAdaptiveParams;
