/* How deep Squidback's ebbs go. They stop short of where the room's noise would drown a tone. In a
 * crowd they go deeper, or together they would add up to a chord. A gate shuts on a deep ebb, and
 * in the dip between two tones, so in a fragile loop they are shallow and the gain is quick. */
#pragma once

#include "common/base.h"
#include "node/agents/squidback/params.h"

typedef struct {
    double depth_db, hush_db; /* alone, and what a crowd adds */
    double crowd;             /* 0..1 */
    double fragility;         /* 0..1, gliding to what the host says */
} Ebb;

SHOAL_REALTIME Ebb ebb_start(const SquidbackParams *params);

/* One frame of sound. `top_db` is the input that would come out at the top of a swell. */
SHOAL_REALTIME void ebb_listen(Ebb *ebb, const SquidbackParams *params, const float *levels_db,
                               double top_db);

/* One frame, silent or not. */
SHOAL_REALTIME void ebb_heed(Ebb *ebb, const SquidbackParams *params, double fragility);

/* The level under the top of a swell, at a fullness of the breath. */
SHOAL_REALTIME double ebb_level_db(const Ebb *ebb, double fullness);
SHOAL_REALTIME double ebb_release_s(const Ebb *ebb, const SquidbackParams *params);
