#include "node/dsp/one_pole.h"

#include <float.h>
#include <math.h>

void one_pole_tune(OnePole *filter, double cutoff_hz, double rate_hz)
{
    double warped = tan(M_PI * clamp(cutoff_hz, DBL_EPSILON, 0.49 * rate_hz) / rate_hz);
    filter->share = warped / (1 + warped);
}

void one_pole_chain_tune(OnePoleChain *chain, size_t order, double cutoff_hz, double rate_hz)
{
    chain->order = min_size(order, ONE_POLE_MAX_ORDER);
    one_pole_tune(&chain->stages[0], cutoff_hz, rate_hz);
    for (size_t i = 1; i < chain->order; i++) {
        chain->stages[i].share = chain->stages[0].share;
    }
}

void one_pole_chain_clear(OnePoleChain *chain)
{
    for (size_t i = 0; i < ONE_POLE_MAX_ORDER; i++) {
        chain->stages[i].state = 0;
    }
}
