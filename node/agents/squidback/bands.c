#include "node/agents/squidback/bands.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/dsp/simd.h"
#include "node/dsp/spectrum.h"

static const float FLOOR = 1e-7F; /* -140 dB */

typedef struct {
    size_t first_bin, bin_count; /* a whole number of vectors */
    float *weights;
} Triangle;

struct Bands {
    Spectrum *spectrum;
    size_t bin_count;
    float *magnitudes; /* and a vector of zeros after them */
    Triangle triangles[SQUIDBACK_BANDS];
    float sums[SQUIDBACK_BANDS];
};

BandScale band_scale(double low_hz, double high_hz)
{
    /* Equal steps in mel are equal ratios of (700 Hz + frequency). */
    const double knee_hz = 700;
    BandScale scale;
    for (size_t i = 0; i < COUNT_OF(scale.points_hz); i++) {
        double share = (double)i / (SQUIDBACK_BANDS + 1);
        scale.points_hz[i] =
            (knee_hz + low_hz) * pow((knee_hz + high_hz) / (knee_hz + low_hz), share) - knee_hz;
    }
    return scale;
}

/* The first band is open downward and the last upward, so no tone can hide outside them. */
static Triangle triangle(const BandScale *scale, size_t band, double bin_hz, size_t bin_count)
{
    const double *point = &scale->points_hz[band];
    bool first = band == 0;
    bool last = band == SQUIDBACK_BANDS - 1;
    size_t start = first ? 0 : (size_t)(point[0] / bin_hz);
    size_t end = last ? bin_count : min_size(bin_count, (size_t)(point[2] / bin_hz) + 1);

    Triangle shape = {start, (end - start + LANES - 1) / LANES * LANES, NULL};
    shape.weights = allocate(shape.bin_count, sizeof(float));
    for (size_t bin = start; bin < end; bin++) {
        double hz = (double)bin * bin_hz;
        double rising = first ? 1 : (hz - point[0]) / (point[1] - point[0]);
        double falling = last ? 1 : (point[2] - hz) / (point[2] - point[1]);
        shape.weights[bin - start] = (float)clamp(fmin(rising, falling), 0, 1);
    }
    return shape;
}

Bands *bands_new(const BandScale *scale, size_t window, double rate_hz)
{
    Bands *bands = allocate(1, sizeof *bands);
    bands->spectrum = spectrum_new(window);
    size_t size = spectrum_size(bands->spectrum);
    double bin_hz = rate_hz / (double)size;

    /* An octave above the scale, the low-pass has left nothing that could ring. */
    double top_hz = 2 * scale->points_hz[SQUIDBACK_BANDS + 1];
    bands->bin_count = min_size(size / 2, (size_t)(top_hz / bin_hz)) + 1;
    bands->magnitudes = allocate(bands->bin_count + LANES, sizeof(float));
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        bands->triangles[band] = triangle(scale, band, bin_hz, bands->bin_count);
    }
    return bands;
}

void bands_free(Bands *bands)
{
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        free(bands->triangles[band].weights);
    }
    spectrum_free(bands->spectrum);
    free(bands->magnitudes);
    free(bands);
}

void bands_clear(Bands *bands)
{
    spectrum_clear(bands->spectrum);
    memset(bands->sums, 0, sizeof bands->sums);
}

void bands_push(Bands *bands, const float *samples, size_t count)
{
    spectrum_push(bands->spectrum, samples, count);
}

SHOAL_KERNEL static void take_magnitudes(float *restrict magnitudes, const Bin *bins, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        magnitudes[i] = sqrtf(bin_power(bins[i]));
    }
}

SHOAL_KERNEL static float weigh(const Triangle *shape, const float *magnitudes)
{
    LaneArray sums = {0};
    add_products(sums, shape->weights, &magnitudes[shape->first_bin], shape->bin_count);
    float sum = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        sum += sums[lane];
    }
    return sum;
}

/* The paper smooths each bin and then sums; smoothing the sums is the same. */
void bands_measure(Bands *bands, float smoothing, float levels_db[SQUIDBACK_BANDS])
{
    take_magnitudes(bands->magnitudes, spectrum_take(bands->spectrum), bands->bin_count);
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        float sum = weigh(&bands->triangles[band], bands->magnitudes);
        bands->sums[band] = smoothing * bands->sums[band] + (1 - smoothing) * sum;
        levels_db[band] = (float)gain_to_db(bands->sums[band] + FLOOR);
    }
}
