#include "node/engine/meter.h"

#include "node/dsp/level.h"

float level_meter_add(LevelMeter *meter, const float *samples, size_t count)
{
    float peak = block_peak(samples, count);
    meter->energy += block_energy(samples, count);
    meter->count += count;
    meter->peak = peak > meter->peak ? peak : meter->peak;
    return peak;
}

void level_meter_take(LevelMeter *meter, float *level_db, float *peak_db)
{
    *level_db = (float)power_to_db(meter->energy / (double)max_size(meter->count, 1));
    *peak_db = (float)gain_to_db(meter->peak);
    *meter = (LevelMeter){0};
}

enum { REACH = 2 }; /* bins either side that belong to a peak */

static float energy_around(const Bin *bins, size_t bin)
{
    return block_energy(&bins[bin - REACH].re, 2 * (2 * REACH + 1));
}

float tone_level_db(const Bin *bins, size_t size, double hz, double rate_hz)
{
    const double window_mean_square = 0.3046;
    double bins_per_hz = (double)size / rate_hz, filled = TONE_WINDOW_S / bins_per_hz;
    size_t bin = (size_t)clamp(hz * bins_per_hz + 0.5, REACH, (double)size / 2 - REACH);
    return (float)power_to_db(2 * energy_around(bins, bin) / (window_mean_square * filled));
}

Tone main_tone(const Bin *bins, size_t size, double rate_hz)
{
    const float faint = 1e-8F; /* a sine at about -70 dBFS */
    size_t best = REACH;
    float best_power = 0;
    for (size_t bin = REACH; bin + REACH <= size / 2; bin++) {
        if (bin_power(bins[bin]) > best_power) {
            best_power = bin_power(bins[bin]);
            best = bin;
        }
    }
    float energy = energy_around(bins, best);
    if (energy < faint || energy < 0.1F * block_energy(&bins[0].re, size)) {
        return (Tone){0, (float)SILENCE_DB};
    }

    /* The top of a parabola through the three levels in dB. */
    double below = power_to_db(bin_power(bins[best - 1]) / best_power);
    double above = power_to_db(bin_power(bins[best + 1]) / best_power);
    double offset = below + above < 0 ? clamp((below - above) / (2 * (below + above)), -1, 1) : 0;
    double hz = ((double)best + offset) * rate_hz / (double)size;
    return (Tone){(float)hz, tone_level_db(bins, size, hz, rate_hz)};
}

float main_tone_hz(Spectrum *spectrum, double rate_hz)
{
    return main_tone(spectrum_take(spectrum), spectrum_size(spectrum), rate_hz).hz;
}
