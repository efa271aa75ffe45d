/* The score leaves its gains to a performer's sound check. This is the part of that check which
 * depends on the room, and so goes on while the piece plays. Its gains are added to the others. */
#pragma once

#include "common/base.h"

typedef struct {
    double steering_db; /* for microphones 3 and 4 */
    double opening_db;  /* for microphones 1 and 2, until the first Larsen tone */
    bool has_sounded;
    double noise_relief_db;       /* for microphones 1 and 2, and taken off their followers */
    double open_s, until_noisy_s; /* since the input was shut, and until it counts as noisy */
    double sum_energy, difference_energy; /* of microphones 3 and 4, lately */
    double likeness;                      /* 1 if they stand in one place, and otherwise 0 */
} SoundCheck;

/* What has been heard since the last step. */
typedef struct {
    double duration_s;
    double input_peak, output_peak; /* against the ceiling */
    double cntrl_main;              /* as it would be without its limit of 1 and the user's gain */
    double sum_energy, difference_energy;
} CheckStep;

SHOAL_REALTIME SoundCheck sound_check_start(size_t inputs);
SHOAL_REALTIME void sound_check_step(SoundCheck *check, CheckStep step);
