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
    double centre[SPAN];
    double width[SPAN];
    double highest_hz = 0.45 * filter->rate_hz;
    for (size_t i = 0; i < count; i++) {
        centre[i] = one_pole_low(&filter->centre_glide, filter->centre_hz[i]);
        width[i] = one_pole_low(&filter->width_glide, filter->width_hz[i]);
    }
    for (size_t i = 0; i < count; i++) {
        centre[i] = clamp(centre[i], 20, highest_hz);
        width[i] = clamp(width[i], 1, highest_hz);
    }
    /* The listing has Q upside down, so that a wider band rings longer. */
    const double *above = filter->listing ? centre : width;
    const double *below = filter->listing ? width : centre;
    double radians_per_hz = M_PI / filter->rate_hz;
    for (size_t i = 0; i < count; i++) {
        double gain = quick_tan(radians_per_hz * centre[i]);
        filter->gain[i] = gain;
        filter->damping[i] = clamp(above[i] / below[i], 0.01, 100);
        filter->scale[i] = 1 / (1 + gain * (filter->damping[i] + gain));
    }
}
