/* A visitor who strolls from one random place to the next, through openings too, and stands a while
 * at each. The same seed gives the same stroll. */
#pragma once

#include "node/dsp/random.h"
#include "node/rehearsal/acoustics/building.h"

typedef struct {
    const Building *building;
    Random random;
    Point at;
    Point stops[3]; /* still to reach, the next one last */
    size_t stop_count;
    double speed, wait_s;
} Wanderer;

Wanderer wanderer_make(const Building *building, Point start, uint64_t seed);

/* Returns where it is after another `step_s`. */
SHOAL_REALTIME Point wanderer_step(Wanderer *wanderer, double step_s);

/* Anywhere on a room's floor but against its walls. */
SHOAL_REALTIME Point wanderer_place_in(const Shoebox *box, Random *random);
