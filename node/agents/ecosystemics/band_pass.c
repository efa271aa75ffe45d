#include "node/agents/ecosystemics/band_pass.h"

#include <math.h>

#include "node/dsp/approximate.h"
#include "node/dsp/simd.h"

static const double GLIDE_HZ = 1;

void band_pass_start(BandPass *filter, bool listing, double rate_hz)
{
    *filter = (BandPass){.listing = listing, .rate_hz = rate_hz};
    one_pole_tune(&filter->centre_glide, GLIDE_HZ, rate_hz);
    one_pole_tune(&filter->width_glide, GLIDE_HZ, rate_hz);
}

SHOAL_KERNEL void band_pass_steer(BandPass *filter, size_t count)
{
    OnePole centre_glide = filter->centre_glide;
    OnePole width_glide = filter->width_glide;
    for (size_t i = 0; i < count; i++) {
        filter->centre_hz[i] = one_pole_low(&centre_glide, filter->centre_hz[i]);
        filter->width_hz[i] = one_pole_low(&width_glide, filter->width_hz[i]);
    }
    filter->centre_glide = centre_glide;
    filter->width_glide = width_glide;

    float centre[SPAN];
    float width[SPAN];
    float highest_hz = (float)(0.45 * filter->rate_hz);
    for (size_t i = 0; i < count; i++) {
        centre[i] = clampf((float)filter->centre_hz[i], 20, highest_hz);
        width[i] = clampf((float)filter->width_hz[i], 1, highest_hz);
    }
    /* The listing has Q upside down, so that a wider band rings longer. */
    const float *above = filter->listing ? centre : width;
    const float *below = filter->listing ? width : centre;
    double radians_per_hz = M_PI / filter->rate_hz;
    for (size_t i = 0; i < count; i++) {
        float gain = (float)quick_tan(radians_per_hz * centre[i]);
        filter->gain[i] = gain;
        filter->damping[i] = clampf(above[i] / below[i], 0.01F, 100);
        filter->scale[i] = 1 / (1 + gain * (filter->damping[i] + gain));
    }
}
