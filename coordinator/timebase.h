/* Follows the wall clock, so that everything is dated by one known setting of it and can be moved
 * when that turns out to have been wrong. One thread at a time. */
#pragma once

#include "coordinator/entries.h"

typedef struct {
    ClockSetting setting;
    double looked_s, doubted_s; /* monotonic: the last look for NTP, and the last without it */
} Timebase;

Timebase timebase_new(void);

/* Returns by how much a step since the last call shows earlier times to be out, or 0. */
double timebase_follow(Timebase *timebase);
