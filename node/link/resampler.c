#include "node/link/resampler.h"

#include <math.h>
#include <soxr.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/memory.h"
#include "node/dsp/biquad.h"

/* libsoxr changes filters where its ratio crosses a power of two, and the sound jumps by part of a
 * sample. Two good crystals sit right on 1. So libsoxr is only ever asked to raise the rate, to a
 * multiple of the one wanted, and every so many of its samples are kept. */

enum { ANTI_ALIAS_SECTIONS = 6 };

struct Resampler {
    soxr_t soxr;
    size_t oversampling;
    double nominal_step, step; /* input samples for each of libsoxr's */
    double surplus;
    float *oversampled;
    Biquad anti_alias[ANTI_ALIAS_SECTIONS];
    size_t anti_alias_count;
};

/* From 48 to 44.1 kHz, all that folds back lands above 20 kHz. Larger steps need a low-pass. */
static void tune_anti_alias(Resampler *resampler, double in_rate_hz, double out_rate_hz)
{
    if (in_rate_hz == out_rate_hz || out_rate_hz - in_rate_hz / 2 > fmin(20000, in_rate_hz / 2)) {
        return;
    }
    resampler->anti_alias_count = ANTI_ALIAS_SECTIONS;
    for (size_t i = 0; i < ANTI_ALIAS_SECTIONS; i++) {
        double angle = M_PI * (2.0 * (double)i + 1) / (4 * ANTI_ALIAS_SECTIONS);
        BiquadConfig section = {BIQUAD_LOW_PASS, 0.4 * out_rate_hz, 0.5 / cos(angle), 0};
        biquad_tune(&resampler->anti_alias[i], section, in_rate_hz);
    }
}

Resampler *resampler_new(double in_rate_hz, double out_rate_hz, size_t max_count)
{
    Resampler *resampler = allocate(1, sizeof(Resampler));
    double ratio = in_rate_hz / out_rate_hz;
    resampler->oversampling = (size_t)(ratio * (1 + RESAMPLER_MAX_BEND)) + 1;
    resampler->nominal_step = ratio / (double)resampler->oversampling;
    resampler->surplus = -RESAMPLER_LOOK_AHEAD;
    resampler->oversampled = allocate(max_count * resampler->oversampling, sizeof(float));
    tune_anti_alias(resampler, in_rate_hz, out_rate_hz);

    soxr_error_t failure = NULL;
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, SOXR_VR);
    resampler->soxr = soxr_create(1, 1, 1, &failure, NULL, &quality, NULL);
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
        free(resampler->oversampled);
        free(resampler);
    }
}

/* Rounded to what libsoxr's fixed point holds, so that the count here never parts from its own. */
void resampler_set_speed(Resampler *resampler, double speed)
{
    speed = clamp(speed, 1 - RESAMPLER_MAX_BEND, 1 + RESAMPLER_MAX_BEND);
    resampler->step = round(resampler->nominal_step * speed * 0x1p33) * 0x1p-33;
    soxr_set_io_ratio(resampler->soxr, resampler->step, 0);
}

static double input_spent(const Resampler *resampler, size_t count)
{
    return resampler->step * (double)(count * resampler->oversampling);
}

size_t resampler_needs(const Resampler *resampler, size_t count)
{
    return (size_t)ceil(input_spent(resampler, count) - resampler->surplus);
}

void resampler_run(Resampler *resampler, float *in, float *out, size_t count)
{
    size_t taken = resampler_needs(resampler, count);
    resampler->surplus += (double)taken - input_spent(resampler, count);
    for (size_t i = 0; i < resampler->anti_alias_count; i++) {
        biquad_process(&resampler->anti_alias[i], in, in, taken);
    }
    size_t made = 0;
    soxr_process(resampler->soxr, in, taken, NULL, resampler->oversampled,
                 count * resampler->oversampling, &made);
    for (size_t i = 0, at = 0; i < count; i++, at += resampler->oversampling) {
        out[i] = at < made ? resampler->oversampled[at] : 0;
    }
}

double resampler_surplus(const Resampler *resampler)
{
    return resampler->surplus;
}
