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
