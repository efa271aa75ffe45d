/* node/dsp/one_pole.h's filter, four abreast in one vector of doubles. */
#pragma once

#include "node/dsp/one_pole.h"

/* One AVX2 register, at any double's address. Pass it by pointer, like simd.h's Lanes. */
typedef double Four __attribute__((vector_size(4 * sizeof(double)), aligned(8)));

/* Start from a zeroed struct. */
typedef struct {
    Four share, state;
} Poles;

/* Tunes all four alike. */
SHOAL_REALTIME static inline void poles_tune(Poles *poles, double cutoff_hz, double rate_hz)
{
    OnePole one;
    one_pole_tune(&one, cutoff_hz, rate_hz);
    poles->share = (Four){one.share, one.share, one.share, one.share};
}

/* In place. */
SHOAL_REALTIME static inline void poles_low(Poles *poles, Four *samples)
{
    Four step = poles->share * (*samples - poles->state);
    *samples = poles->state + step;
    poles->state += step + step;
}

SHOAL_REALTIME static inline void poles_high(Poles *poles, Four *samples)
{
    Four rise = *samples - poles->state;
    *samples = (1 - poles->share) * rise;
    poles->state += 2 * poles->share * rise;
}
