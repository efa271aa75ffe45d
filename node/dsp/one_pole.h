/* First-order low-pass and high-pass filters, in Vadim Zavalishin's topology-preserving form: the
 * cutoff is exact at any rate, and may move while they play. Start from a zeroed struct. */
#pragma once

#include "common/base.h"

typedef struct {
    double share; /* of the input in the low-pass output */
    double state;
} OnePole;

/* The cutoff is kept above 0 and under half the rate. */
SHOAL_REALTIME void one_pole_tune(OnePole *filter, double cutoff_hz, double rate_hz);

SHOAL_REALTIME static inline double one_pole_low(OnePole *filter, double in)
{
    double before = filter->state;
    /* Arranged so that one product and one sum lie between a state and the next. */
    filter->state = (1 - 2 * filter->share) * before + 2 * filter->share * in;
    return 0.5 * (before + filter->state);
}

SHOAL_REALTIME static inline double one_pole_high(OnePole *filter, double in)
{
    return in - one_pole_low(filter, in);
}

enum { ONE_POLE_MAX_ORDER = 5 };

/* Several alike in series. */
typedef struct {
    size_t order;
    OnePole stages[ONE_POLE_MAX_ORDER];
} OnePoleChain;

SHOAL_REALTIME void one_pole_chain_tune(OnePoleChain *chain, size_t order, double cutoff_hz,
                                        double rate_hz);
SHOAL_REALTIME void one_pole_chain_clear(OnePoleChain *chain);

SHOAL_REALTIME static inline double one_pole_chain_low(OnePoleChain *chain, double sample)
{
    for (size_t i = 0; i < chain->order; i++) {
        sample = one_pole_low(&chain->stages[i], sample);
    }
    return sample;
}

SHOAL_REALTIME static inline double one_pole_chain_high(OnePoleChain *chain, double sample)
{
    for (size_t i = 0; i < chain->order; i++) {
        sample = one_pole_high(&chain->stages[i], sample);
    }
    return sample;
}
