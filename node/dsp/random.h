/* Seeded random numbers: the SplitMix64 generator of Steele, Lea and Flood. Any seed will do. */
#pragma once

#include "common/base.h"

typedef struct {
    uint64_t state;
} Random;

SHOAL_REALTIME static inline uint64_t random_bits(Random *random)
{
    uint64_t bits = random->state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

/* Even over low..high. */
SHOAL_REALTIME static inline double random_between(Random *random, double low, double high)
{
    return low + (high - low) * (double)(random_bits(random) >> 11) * 0x1p-53;
}

/* White noise with an RMS of 1 and peaks of 1.73. */
SHOAL_REALTIME static inline float random_noise(Random *random)
{
    return (float)(int32_t)(random_bits(random) >> 32) * (1.7320508F * 0x1p-31F);
}
