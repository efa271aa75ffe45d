#include "node/dsp/limiter.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/dsp/simd.h"

static const double STEP_S = 32 / 48000.0;

/* Each channel waits in a line of two steps: the one that is leaving, and the next. */
struct Limiter {
    LimiterConfig config;
    size_t step;     /* samples */
    size_t position; /* in the line */
    float *lines;
    float arriving_peak, waiting_peak;
    float gain_from, gain_to; /* across the leaving step */
    float recovery;           /* per step */
    size_t hold_steps, held;
    float lowest_gain;
    uint64_t worked_samples;
};

Limiter *limiter_new(LimiterConfig config, double rate_hz)
{
    Limiter *limiter = allocate(1, sizeof *limiter);
    limiter->config = config;
    limiter->step = max_size(1, (size_t)lround(STEP_S * rate_hz));
    limiter->lines = allocate(config.channels * 2 * limiter->step, sizeof(float));
    limiter->gain_from = limiter->gain_to = limiter->lowest_gain = 1;
    limiter->recovery = (float)db_to_gain(60 * STEP_S / config.release_s);
    limiter->hold_steps = (size_t)(config.hold_s / STEP_S);
    return limiter;
}

void limiter_free(Limiter *limiter)
{
    if (limiter) {
        free(limiter->lines);
        free(limiter);
    }
}

/* Both ends of a step's ramp are low enough for that step, and so is all between them. */
static void plan_step(Limiter *limiter)
{
    float peak = fmaxf(limiter->waiting_peak, limiter->arriving_peak);
    float allowed = peak > limiter->config.ceiling ? limiter->config.ceiling / peak : 1;
    float recovered = limiter->gain_to * limiter->recovery;

    limiter->held = allowed < 1 && allowed < recovered ? 0 : limiter->held + 1;
    limiter->held = min_size(limiter->held, limiter->hold_steps);
    limiter->gain_from = limiter->gain_to;
    limiter->gain_to =
        fminf(allowed, limiter->held < limiter->hold_steps ? limiter->gain_from : recovered);
    limiter->lowest_gain = fminf(limiter->lowest_gain, limiter->gain_to);
    limiter->waiting_peak = limiter->arriving_peak;
    limiter->arriving_peak = 0;
}

/* The clamp only ever takes off a rounding error. */
SHOAL_KERNEL static void exchange(const Limiter *limiter, float *restrict samples,
                                  float *restrict line, int first, int count)
{
    float from = limiter->gain_from;
    float slope = (limiter->gain_to - from) / (float)limiter->step;
    float ceiling = limiter->config.ceiling;
    for (int i = 0; i < count; i++) {
        float leaving = line[i] * (from + slope * (float)(first + i + 1));
        line[i] = samples[i];
        samples[i] = clampf(leaving, -ceiling, ceiling);
    }
}

void limiter_process(Limiter *limiter, float *const *channels, size_t count)
{
    size_t step = limiter->step;
    for (size_t done = 0, part; done < count; done += part) {
        size_t first = limiter->position - (limiter->position >= step ? step : 0);
        part = min_size(count - done, step - first);
        for (size_t channel = 0; channel < limiter->config.channels; channel++) {
            float *samples = channels[channel] + done;
            float peak = block_peak(samples, part);
            limiter->arriving_peak = peak > limiter->arriving_peak ? peak : limiter->arriving_peak;
            exchange(limiter, samples, limiter->lines + channel * 2 * step + limiter->position,
                     (int)first, (int)part);
        }
        if (limiter->gain_from < 1 || limiter->gain_to < 1) {
            limiter->worked_samples += part;
        }
        limiter->position = limiter->position + part < 2 * step ? limiter->position + part : 0;
        if (first + part == step) {
            plan_step(limiter);
        }
    }
}

void limiter_set_ceiling(Limiter *limiter, float ceiling)
{
    limiter->config.ceiling = ceiling;
}

size_t limiter_delay(const Limiter *limiter)
{
    return 2 * limiter->step;
}

float limiter_gain(const Limiter *limiter)
{
    return limiter->gain_to;
}

float limiter_take_lowest_gain(Limiter *limiter)
{
    float lowest = limiter->lowest_gain;
    limiter->lowest_gain = limiter->gain_to;
    return lowest;
}

uint64_t limiter_worked_samples(const Limiter *limiter)
{
    return limiter->worked_samples;
}
