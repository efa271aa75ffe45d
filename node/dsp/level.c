#include "node/dsp/level.h"

#include <string.h>

#include "node/dsp/simd.h"

/* Without their signs, floats sort as their bits do, with infinity and then NaN on top. Unlike a
 * float maximum, that also becomes vector code. */
SHOAL_KERNEL float block_peak(const float *samples, size_t count)
{
    int32_t largest = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, &samples[i], sizeof bits);
        bits &= INT32_MAX;
        largest = bits > largest ? bits : largest;
    }
    float peak;
    memcpy(&peak, &largest, sizeof peak);
    return peak;
}

SHOAL_KERNEL float block_energy(const float *samples, size_t count)
{
    LaneArray sums = {0};
    add_products(sums, samples, samples, count);
    float energy = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        energy += sums[lane];
    }
    for (size_t i = count - count % LANES; i < count; i++) {
        energy += samples[i] * samples[i];
    }
    return energy;
}

SHOAL_KERNEL void block_mean(float *restrict mean, const float *const *channels,
                             size_t channel_count, size_t count)
{
    float share = 1 / (float)channel_count;
    for (size_t i = 0; i < count; i++) {
        mean[i] = share * channels[0][i];
    }
    for (size_t channel = 1; channel < channel_count; channel++) {
        const float *samples = channels[channel];
        for (size_t i = 0; i < count; i++) {
            mean[i] += share * samples[i];
        }
    }
}
