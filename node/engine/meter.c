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

float main_tone_hz(Spectrum *spectrum, double rate_hz)
{
    enum { REACH = 2 };        /* bins either side that belong to a peak */
    const float faint = 1e-8F; /* a sine at about -70 dBFS */
    const Bin *bins = spectrum_take(spectrum);
    size_t size = spectrum_size(spectrum);

    size_t best = REACH;
    float best_power = 0;
    for (size_t bin = REACH; bin + REACH <= size / 2; bin++) {
        if (bin_power(bins[bin]) > best_power) {
            best_power = bin_power(bins[bin]);
            best = bin;
        }
    }
    float energy = block_energy(&bins[best - REACH].re, 2 * (2 * REACH + 1));
    if (energy < faint || energy < 0.1F * block_energy(&bins[0].re, size)) {
        return 0;
    }

    /* The top of a parabola through the three levels in dB. */
    double below = power_to_db(bin_power(bins[best - 1]) / best_power);
    double above = power_to_db(bin_power(bins[best + 1]) / best_power);
    double offset = below + above < 0 ? clamp((below - above) / (2 * (below + above)), -1, 1) : 0;
    return (float)(((double)best + offset) * rate_hz / (double)size);
}
