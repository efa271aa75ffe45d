#include "node/dsp/peak_gain.h"

#include "node/dsp/simd.h"

enum { CHUNK = 64 };

static const double HOLD_S = 0.1;
static const double SMOOTHING_HZ = 500;
static const double FALL_60_DB_S = 10;

void peak_envelope_start(PeakEnvelope *peaks, double rate_hz)
{
    *peaks = (PeakEnvelope){
        .hold = delay_samples(HOLD_S, rate_hz),
        .fall = pow(0.001, 1 / (FALL_60_DB_S * rate_hz)),
    };
    one_pole_tune(&peaks->smoothing, SMOOTHING_HZ, rate_hz);
}

void peak_gain_init(PeakGain *unit, PeakGainConfig config, double rate_hz)
{
    *unit = (PeakGain){
        .config = config,
        .lookahead = delay_samples(config.lookahead_s, rate_hz),
        .rate_hz = rate_hz,
    };
    delay_line_init(&unit->line, unit->lookahead + CHUNK);
    peak_envelope_start(&unit->peaks, rate_hz);
}

void peak_gain_release(PeakGain *unit)
{
    delay_line_release(&unit->line);
}

void peak_gain_clear(PeakGain *unit)
{
    delay_line_clear(&unit->line);
    peak_envelope_start(&unit->peaks, unit->rate_hz);
}

SHOAL_KERNEL static void follow(PeakEnvelope *peaks, const float *samples, float *envelope,
                                size_t count)
{
    PeakEnvelope copy = *peaks;
    for (size_t i = 0; i < count; i++) {
        envelope[i] = (float)peak_envelope_tick(&copy, samples[i]);
    }
    *peaks = copy;
}

SHOAL_KERNEL static void divide(PeakGainConfig config, float *samples, const float *envelope,
                                size_t count)
{
    float level = (float)config.level;
    float least = (float)(config.level / config.most_gain);
    for (size_t i = 0; i < count; i++) {
        samples[i] *= level / (envelope[i] > least ? envelope[i] : least);
    }
}

void peak_gain_process(PeakGain *unit, float *samples, size_t count)
{
    for (size_t done = 0; done < count; done += CHUNK) {
        size_t length = min_size(CHUNK, count - done);
        float *chunk = samples + done;
        float envelope[CHUNK];
        follow(&unit->peaks, chunk, envelope, length);
        delay_line_write_block(&unit->line, chunk, length);
        delay_line_read_block(&unit->line, unit->lookahead, chunk, length);
        divide(unit->config, chunk, envelope, length);
    }
}
