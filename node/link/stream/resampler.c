#include "node/link/stream/resampler.h"

#include <math.h>
#include <soxr.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/memory.h"
#include "node/dsp/biquad.h"

/* libsoxr changes filters where its ratio crosses a power of two, and the sound then jumps by part
 * of a sample. Two good crystals sit right on 1. So the input is spread out with zeros until the
 * ratio is safely above 1, and libsoxr is made with no filters for the octave beyond. It removes
 * the images as it would any sound above the output's band. At equal rates this also halves its
 * delay, and takes less than half the time of its filters for ratios under 1. */

enum { LOW_PASS_SECTIONS = 6 };

struct Resampler {
    soxr_t soxr;
    size_t spread; /* libsoxr's input samples for each of ours; all below counts in those */
    double nominal_ratio, ratio;
    double look_ahead, surplus;
    float *input;
    Biquad low_pass[LOW_PASS_SECTIONS];
    size_t low_pass_count;
};

/* From 44.1 to 48 kHz, the images that libsoxr leaves lie above 20 kHz. Larger steps up need a
 * Butterworth low-pass. */
static void tune_low_pass(Resampler *resampler, double in_rate_hz, double out_rate_hz)
{
    if (out_rate_hz < 1.1 * in_rate_hz) {
        return;
    }
    resampler->low_pass_count = LOW_PASS_SECTIONS;
    for (size_t i = 0; i < LOW_PASS_SECTIONS; i++) {
        double angle = M_PI * (2.0 * (double)i + 1) / (4 * LOW_PASS_SECTIONS);
        BiquadConfig section = {BIQUAD_LOW_PASS, 0.42 * in_rate_hz, 0.5 / cos(angle), 0};
        biquad_tune(&resampler->low_pass[i], section, in_rate_hz * (double)resampler->spread);
    }
}

Resampler *resampler_new(double in_rate_hz, double out_rate_hz, size_t max_count)
{
    Resampler *resampler = allocate(1, sizeof(Resampler));
    double slowest = in_rate_hz / out_rate_hz * (1 - RESAMPLER_MAX_BEND);
    resampler->spread = (size_t)(1 / slowest) + 1;
    resampler->nominal_ratio = in_rate_hz / out_rate_hz * (double)resampler->spread;
    double octave = exp2(floor(log2(slowest * (double)resampler->spread)));

    /* 240 samples, 360 more at each halving of the rate, and two to spare for rounding. */
    resampler->look_ahead = 362 * octave - 120;
    resampler->surplus = -resampler->look_ahead;
    size_t capacity = (size_t)(3 * octave * (double)max_count + resampler->look_ahead);
    resampler->input = allocate(capacity + resampler->spread, sizeof(float));
    tune_low_pass(resampler, in_rate_hz, out_rate_hz);

    soxr_error_t failure = NULL;
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, SOXR_VR);
    resampler->soxr = soxr_create(2 * octave, 1, 1, &failure, NULL, &quality, NULL);
    if (failure) {
        log_error("cannot make a resampler: %s", failure);
        abort();
    }
    resampler_set_speed(resampler, 1);
    return resampler;
}

void resampler_free(Resampler *resampler)
{
    if (resampler) {
        soxr_delete(resampler->soxr);
        free(resampler->input);
        free(resampler);
    }
}

/* Rounded to what libsoxr's fixed point holds, so that the count here never parts from its own. */
void resampler_set_speed(Resampler *resampler, double speed)
{
    speed = clamp(speed, 1 - RESAMPLER_MAX_BEND, 1 + RESAMPLER_MAX_BEND);
    resampler->ratio = round(resampler->nominal_ratio * speed * 0x1p27) * 0x1p-27;
    soxr_set_io_ratio(resampler->soxr, resampler->ratio, 0);
}

size_t resampler_needs(const Resampler *resampler, size_t count)
{
    double lacking = resampler->ratio * (double)count - resampler->surplus;
    return (size_t)ceil(fmax(lacking, 0) / (double)resampler->spread);
}

void resampler_run(Resampler *resampler, const float *in, float *out, size_t count)
{
    size_t taken = resampler_needs(resampler, count);
    size_t length = taken * resampler->spread;
    resampler->surplus += (double)length - resampler->ratio * (double)count;

    memset(resampler->input, 0, length * sizeof(float));
    for (size_t i = 0; i < taken; i++) {
        resampler->input[i * resampler->spread] = in[i] * (float)resampler->spread;
    }
    for (size_t i = 0; i < resampler->low_pass_count; i++) {
        biquad_process(&resampler->low_pass[i], resampler->input, resampler->input, length);
    }
    size_t made = 0;
    soxr_process(resampler->soxr, resampler->input, length, NULL, out, count, &made);
    memset(out + made, 0, (count - made) * sizeof(float));
}

double resampler_delay(const Resampler *resampler)
{
    return resampler->look_ahead / (double)resampler->spread;
}

double resampler_surplus(const Resampler *resampler)
{
    return resampler->surplus / (double)resampler->spread;
}
