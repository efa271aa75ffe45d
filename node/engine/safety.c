#include "node/engine/safety.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/dsp/level.h"

static const float ABSURD = 1000; /* +60 dBFS */
static const double DC_CUTOFF_HZ = 3;
static const double CEILING_DB_PER_S = 20;

struct Safety {
    SafetyConfig config;
    double rate_hz;
    double dc_share, dc[AGENT_MAX_CHANNELS];
    bool audible;
    size_t fade_length, fade_position;
    size_t silent_samples;
    double ceiling_db, wanted_ceiling_db;
    Limiter *limiter;
};

/* Rounded down, so that it is under the ceiling in any precision. */
static float linear_ceiling(double ceiling_db)
{
    return nextafterf((float)db_to_gain(ceiling_db), 0);
}

Safety *safety_new(SafetyConfig config, double rate_hz)
{
    Safety *safety = allocate(1, sizeof *safety);
    safety->config = config;
    safety->rate_hz = rate_hz;
    safety->dc_share = 1 - exp(-2 * M_PI * DC_CUTOFF_HZ / rate_hz);
    safety->audible = true;
    safety->fade_length = max_size(1, (size_t)(config.fade_s * rate_hz));
    safety->ceiling_db = safety->wanted_ceiling_db = config.ceiling_db;
    LimiterConfig limiter = {
        .ceiling = linear_ceiling(config.ceiling_db),
        .hold_s = 0.025F,
        .release_s = 1,
        .channels = config.channels,
    };
    safety->limiter = limiter_new(limiter, rate_hz);
    return safety;
}

void safety_free(Safety *safety)
{
    if (safety) {
        limiter_free(safety->limiter);
        free(safety);
    }
}

bool make_finite(float *samples, size_t count)
{
    float peak = block_peak(samples, count);
    if (peak <= ABSURD) {
        return true;
    }
    for (size_t i = 0; i < count; i++) {
        samples[i] = isfinite(samples[i]) ? clampf(samples[i], -ABSURD, ABSURD) : 0;
    }
    return isfinite(peak);
}

static void remove_dc(Safety *safety, size_t channel, float *samples, size_t count)
{
    double share = safety->dc_share;
    double dc = safety->dc[channel];
    for (size_t i = 0; i < count; i++) {
        double before = dc;
        dc = (1 - share) * dc + share * samples[i];
        samples[i] -= (float)((before + dc) / 2); /* the midpoint leaves the treble's gain at 1 */
    }
    safety->dc[channel] = dc;
}

float safety_fade_gain(const Safety *safety)
{
    float x = (float)safety->fade_position / (float)safety->fade_length;
    return x * x * (3 - 2 * x);
}

static void fade(Safety *safety, float *const *channels, size_t count)
{
    if (safety->audible && safety->fade_position == safety->fade_length) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (safety->audible) {
            safety->fade_position = min_size(safety->fade_position + 1, safety->fade_length);
            safety->silent_samples = 0;
        } else if (safety->fade_position > 0) {
            safety->fade_position--;
        } else if (!safety_faded_out(safety)) {
            safety->silent_samples++;
        }
        float gain = safety_fade_gain(safety);
        for (size_t channel = 0; channel < safety->config.channels; channel++) {
            channels[channel][i] *= gain;
        }
    }
}

static void glide_ceiling(Safety *safety, size_t count)
{
    if (safety->ceiling_db != safety->wanted_ceiling_db) {
        double reach_db = CEILING_DB_PER_S * (double)count / safety->rate_hz;
        safety->ceiling_db = clamp(safety->wanted_ceiling_db, safety->ceiling_db - reach_db,
                                   safety->ceiling_db + reach_db);
        limiter_set_ceiling(safety->limiter, linear_ceiling(safety->ceiling_db));
    }
}

bool safety_process(Safety *safety, float *const *channels, size_t count)
{
    bool finite = true;
    for (size_t channel = 0; channel < safety->config.channels; channel++) {
        finite &= make_finite(channels[channel], count);
        remove_dc(safety, channel, channels[channel], count);
    }
    fade(safety, channels, count);
    glide_ceiling(safety, count);
    limiter_process(safety->limiter, channels, count);
    return finite;
}

void safety_fade(Safety *safety, bool audible)
{
    safety->audible = audible;
}

void safety_set_ceiling(Safety *safety, double ceiling_db)
{
    safety->wanted_ceiling_db = clamp(ceiling_db, -120, safety->config.ceiling_db);
    if (safety->fade_position == 0) {
        safety->ceiling_db = safety->wanted_ceiling_db;
        limiter_set_ceiling(safety->limiter, linear_ceiling(safety->ceiling_db));
    }
}

bool safety_faded_out(const Safety *safety)
{
    return !safety->audible && safety->silent_samples >= limiter_delay(safety->limiter);
}

Limiter *safety_limiter(const Safety *safety)
{
    return safety->limiter;
}
