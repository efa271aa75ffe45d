#include "node/rehearsal/acoustics/loudspeaker.h"

#include "node/dsp/level.h"

static void add_filter(Loudspeaker *speaker, BiquadShape shape, double frequency_hz, double rate_hz)
{
    if (frequency_hz < rate_hz / 2) {
        biquad_tune(&speaker->filters[speaker->filter_count++],
                    (BiquadConfig){shape, frequency_hz, BUTTERWORTH_Q, 0}, rate_hz);
    }
}

Loudspeaker loudspeaker_make(LoudspeakerConfig config, double rate_hz)
{
    Loudspeaker speaker = {.clip = isnan(config.clip_db) ? 0 : (float)db_to_gain(config.clip_db)};
    add_filter(&speaker, BIQUAD_HIGH_PASS, config.low_cut_hz, rate_hz);
    add_filter(&speaker, BIQUAD_LOW_PASS, config.high_cut_hz, rate_hz);
    return speaker;
}

/* Straight to half the limit, then a parabola that reaches the limit with no slope. */
static float soft_clip(float sample, float limit)
{
    float knee = limit / 2;
    float held = clampf(sample, -3 * knee, 3 * knee);
    float excess = held - clampf(held, -knee, knee);
    return held - excess * fabsf(excess) * (0.5F / limit);
}

void loudspeaker_process(Loudspeaker *speaker, const float *in, float *out, size_t count)
{
    float limit = speaker->clip;
    for (size_t i = 0; i < count; i++) {
        out[i] = limit > 0 ? soft_clip(in[i], limit) : in[i];
    }
    loudspeaker_filter(speaker, out, count);
}

void loudspeaker_filter(Loudspeaker *speaker, float *samples, size_t count)
{
    for (size_t i = 0; i < speaker->filter_count; i++) {
        biquad_process(&speaker->filters[i], samples, samples, count);
    }
}
