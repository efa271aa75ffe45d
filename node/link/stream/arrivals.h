/* What the arrival times of a stream's packets say about its clock and its path.
 *
 * A packet's transit is its arrival, by our audio clock, less its timestamp, by the sender's.
 * Queues only ever add to it, so the least transit in each quarter of a second lies close to a
 * line: the floor, whose slope is the drift between the two crystals. A Kalman filter follows that
 * line, quickly at first and then ever more calmly. How far packets land above it is the jitter.
 * When the floor itself jumps, after an xrun or a change of route, the line moves and keeps its
 * slope. An xrun at either end is no jitter: a longer buffer would not have saved the sound.
 * Times are in seconds. One thread at a time may use it. */
#pragma once

#include "common/base.h"

enum { ARRIVALS_MEMORY = 120 }; /* windows: half a minute */

typedef struct {
    bool known; /* the floor has been measured since the last restart */
    double time_s, floor_s, slope;
    double floor_variance, covariance, slope_variance;
    int strays; /* windows in a row that missed the line */

    /* The open window, measured from the floor. */
    size_t count;
    double opened_s, lowest_s, spread_s;
    double highest_s;   /* since our own clock was last in doubt */
    double last_miss_s; /* how far the window before lay above the floor */

    double lateness_s[ARRIVALS_MEMORY]; /* the worst of each window */
    size_t window_count;
    double jitter_s;
} Arrivals;

void arrivals_init(Arrivals *arrivals);

/* After a silence: forgets the floor, and keeps the drift and the jitter. */
void arrivals_restart(Arrivals *arrivals);

/* Both are NaN for a packet that came while our own clock was in doubt. */
void arrivals_add(Arrivals *arrivals, double arrival_s, double transit_s);
double arrivals_floor_s(const Arrivals *arrivals, double time_s);
