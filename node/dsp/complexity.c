#include "node/dsp/complexity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"

#define PAPER_RATE_HZ 44100.0

struct ComplexityMeter {
    double rate_hz;
    ComplexityConfig config; /* with its counts of samples scaled to the rate */

    /* The sound, oldest first. When it is full, its last longest window moves to the front. */
    float *sound;
    size_t sound_end, longest_window;
    size_t until_hop;

    float loudness[ETC_MAX_LENGTH]; /* a ring of RMS values, not divided by the window */
    size_t hops;                    /* wraps with the ring */
    int until_measurement;          /* in hops */

    EtcTable table;
    double value, evenness;
};

static int at_rate(int samples, double rate_hz)
{
    return (int)fmax(1, round(samples * rate_hz / PAPER_RATE_HZ));
}

/* Room for the longest window, then for many hops. */
static size_t sound_capacity(const ComplexityMeter *meter)
{
    return 3 * meter->longest_window;
}

ComplexityMeter *complexity_new(double rate_hz)
{
    ComplexityMeter *meter = allocate(1, sizeof *meter);
    meter->rate_hz = rate_hz;
    meter->longest_window = (size_t)at_rate(COMPLEXITY_MAX_WINDOW, rate_hz);
    meter->sound = allocate(sound_capacity(meter), sizeof(float));
    complexity_tune(meter, (ComplexityConfig){64, 32, 50, 25, 8});
    complexity_clear(meter);
    return meter;
}

void complexity_free(ComplexityMeter *meter)
{
    if (meter) {
        free(meter->sound);
        free(meter);
    }
}

void complexity_tune(ComplexityMeter *meter, ComplexityConfig config)
{
    config.window = at_rate(config.window, meter->rate_hz);
    config.hop = at_rate(config.hop, meter->rate_hz);
    meter->config = config;
    if (meter->until_measurement > config.interval) {
        meter->until_measurement = config.interval;
    }
}

void complexity_clear(ComplexityMeter *meter)
{
    memset(meter->sound, 0, meter->longest_window * sizeof(float));
    memset(meter->loudness, 0, sizeof meter->loudness);
    meter->sound_end = meter->longest_window;
    meter->until_hop = (size_t)meter->config.hop;
    meter->until_measurement = meter->config.interval;
    meter->hops = 0;
    meter->value = 0;
    meter->evenness = 1;
}

static double measure(ComplexityMeter *meter)
{
    size_t length = (size_t)meter->config.length;
    float values[ETC_MAX_LENGTH];
    float largest = 0, sum = 0;
    for (size_t i = 0; i < length; i++) {
        values[i] = meter->loudness[(meter->hops - length + i) % ETC_MAX_LENGTH];
        largest = values[i] > largest ? values[i] : largest;
        sum += values[i];
    }
    meter->evenness = largest > 0 ? clamp(sum / (largest * (double)length), 0, 1) : 1;
    if (largest == 0) {
        return 0;
    }
    uint8_t symbols[ETC_MAX_LENGTH];
    for (size_t i = 0; i < length; i++) {
        /* On armhf GCC multiplies by a reciprocal, which can leave the largest just under 1. */
        float share = values[i] == largest ? 1 : values[i] / largest;
        symbols[i] = (uint8_t)((float)meter->config.levels * clampf(share, 0, 1));
    }
    return (double)etc_passes(&meter->table, symbols, length) / (double)(length - 1);
}

static void finish_hop(ComplexityMeter *meter)
{
    size_t window = (size_t)meter->config.window;
    float energy = block_energy(meter->sound + meter->sound_end - window, window);
    meter->loudness[meter->hops++ % ETC_MAX_LENGTH] = sqrtf(energy);
    if (--meter->until_measurement == 0) {
        meter->until_measurement = meter->config.interval;
        meter->value = measure(meter);
    }

    meter->until_hop = (size_t)meter->config.hop;
    if (meter->sound_end + meter->until_hop > sound_capacity(meter)) {
        memcpy(meter->sound, meter->sound + meter->sound_end - meter->longest_window,
               meter->longest_window * sizeof(float));
        meter->sound_end = meter->longest_window;
    }
}

void complexity_process(ComplexityMeter *meter, const float *samples, size_t count)
{
    while (count > 0) {
        size_t span = min_size(count, meter->until_hop);
        memcpy(meter->sound + meter->sound_end, samples, span * sizeof(float));
        meter->sound_end += span;
        meter->until_hop -= span;
        if (meter->until_hop == 0) {
            finish_hop(meter);
        }
        samples += span;
        count -= span;
    }
}

double complexity_value(const ComplexityMeter *meter)
{
    return meter->value;
}

double complexity_evenness(const ComplexityMeter *meter)
{
    return meter->evenness;
}
