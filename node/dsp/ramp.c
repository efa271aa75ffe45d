#include "node/dsp/ramp.h"

#include "node/dsp/simd.h"

/* Counting in 32 bits is what lets the conversion to float become vector code. */
static inline float ramp_at(Ramp ramp, int32_t place)
{
    return ramp.start + ramp.slope * (float)(place + 1);
}

SHOAL_KERNEL void ramp_scale(Ramp ramp, size_t place, float *samples, size_t count)
{
    for (int32_t i = 0; i < (int32_t)count; i++) {
        samples[i] *= ramp_at(ramp, (int32_t)place + i);
    }
}

SHOAL_KERNEL void ramp_add(Ramp ramp, size_t place, const float *in, float *sum, size_t count)
{
    for (int32_t i = 0; i < (int32_t)count; i++) {
        sum[i] += in[i] * ramp_at(ramp, (int32_t)place + i);
    }
}
