#include "node/link/stream/drift_loop.h"

#include <math.h>

static const double GAIN_PER_S = 0.5;
static const double SMALL_ERROR_S = 2e-4;
static const double SMOOTHING_S = 0.5;
static const double MAX_CORRECTION = 3e-3; /* five cents */

static const double LEAST_MARGIN_S = 0.25e-3;
static const double MAX_MARGIN_S = 0.4;

double drift_loop_target_s(DriftLoop *loop, const Arrivals *arrivals)
{
    if (!isnan(loop->fixed_s)) {
        return loop->fixed_s;
    }
    double needed_s = arrivals->jitter_s + LEAST_MARGIN_S;
    double ample_s = (loop->tight ? 1 : 1.1) * needed_s + LEAST_MARGIN_S;
    double wasteful_s = (loop->tight ? 1.05 : 1.3) * ample_s + LEAST_MARGIN_S;
    if (loop->margin_s < needed_s || loop->margin_s > wasteful_s) {
        loop->margin_s = fmin(ample_s, MAX_MARGIN_S);
    }
    return loop->margin_s + loop->repair_s;
}

double drift_loop_steer(DriftLoop *loop, const Arrivals *arrivals, double error_s, double span_s)
{
    /* An error as small as the floor's own noise would only make the pitch waver, so it counts for
     * less. While the floor is in doubt, it counts for nothing. */
    double weight = arrivals->strays > 0 ? 0 : clamp(fabs(error_s) / SMALL_ERROR_S, 0.1, 1);
    double correction = weight * GAIN_PER_S * error_s;
    double wanted = clamp(correction, -MAX_CORRECTION, MAX_CORRECTION) - arrivals->slope;
    loop->bend += (wanted - loop->bend) * fmin(span_s / SMOOTHING_S, 1);
    return 1 + loop->bend;
}
