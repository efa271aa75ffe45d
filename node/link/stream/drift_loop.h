/* Chooses how full a jitter buffer should be, and the playing speed that keeps it so.
 *
 * The fill is how long a packet that met no queue waits before it is needed. The speed is the
 * sender's measured drift, plus a share of the fill's error, smoothed so that the loop is
 * critically damped. Since the drift is measured apart, a new target winds nothing up. The target
 * moves only in steps, so on a steady path the delay stands still. Times are in seconds. */
#pragma once

#include "node/link/stream/arrivals.h"

typedef struct {
    double fixed_s;  /* the target that the installer chose, or NaN to follow the jitter */
    double repair_s; /* how long the last copy of a lost frame takes to come */
    bool tight;      /* the least delay counts for more than a target that stands still */

    double margin_s; /* for jitter */
    double bend;     /* the speed, less 1 */
} DriftLoop;

/* Follows the jitter, and returns the fill to aim for. */
double drift_loop_target_s(DriftLoop *loop, const Arrivals *arrivals);

/* Returns the speed for the next `span_s`. `error_s` is the fill less the target. */
double drift_loop_steer(DriftLoop *loop, const Arrivals *arrivals, double error_s, double span_s);
