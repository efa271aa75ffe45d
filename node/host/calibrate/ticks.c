#include "node/host/calibrate/ticks.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"

#define BLOCK_S 0.001
#define STANDS_OUT 16.0 /* in energy */
#define FAINTEST_ENERGY 1e-8
#define FASTEST_HZ 40.0 /* beyond it they are a buzz, and belong to the hum */

/* In blocks. */
enum { AROUND = 20, LONGEST = 10 };

/* The energy of the slope, block by block, to which DC and hum add little. */
static double *slope_energies(Signal heard, size_t block)
{
    double *energies = allocate(heard.length / block + 1, sizeof *energies);
    for (size_t i = 1; i < heard.length; i++) {
        double slope = heard.samples[i] - heard.samples[i - 1];
        energies[i / block] += slope * slope;
    }
    return energies;
}

/* The louder side counts, so that the start of a longer sound is no tick. */
static double background(const double *energy)
{
    double before[AROUND], after[AROUND];
    memcpy(before, energy - AROUND, sizeof before);
    memcpy(after, energy + 1, sizeof after);
    return fmax(median_of(before, AROUND), median_of(after, AROUND));
}

/* Draws a straight line over the samples, and returns how far they strayed from it. */
static double bridge(float *samples, size_t count)
{
    float first = samples[0], slope = (samples[count] - first) / (float)count, peak = 0;
    for (size_t i = 0; i < count; i++) {
        float line = first + slope * (float)i;
        peak = fmaxf(peak, fabsf(samples[i] - line));
        samples[i] = line;
    }
    return peak;
}

static Ticks cut_ticks(Signal heard, double least_energy)
{
    size_t block = (size_t)(BLOCK_S * heard.rate_hz), first = 0;
    double *energies = slope_energies(heard, block);
    Ticks ticks = {.peak_db = SILENCE_DB, .energy = INFINITY};
    for (size_t at = AROUND; at + AROUND < heard.length / block; at++) {
        double around = energies[at] > least_energy ? background(energies + at) : INFINITY;
        if (energies[at] < STANDS_OUT * around) {
            continue;
        }
        size_t end = at + 1;
        while (end < at + LONGEST && energies[end] > 2 * around) {
            end++;
        }
        double peak = bridge(heard.samples + (at - 1) * block, (end - at + 2) * block);
        ticks.peak_db = fmax(ticks.peak_db, gain_to_db(peak));
        ticks.energy = fmin(ticks.energy, fmax(energies[at], energies[at + 1]));
        if (ticks.count++ == 0) {
            first = at;
        } else {
            ticks.rate_hz =
                (double)(ticks.count - 1) * heard.rate_hz / (double)((at - first) * block);
        }
        at = end;
    }
    free(energies);
    return ticks;
}

Ticks ticks_find(Signal silence)
{
    Signal trial = signal_copy(silence);
    bool buzz = cut_ticks(trial, FAINTEST_ENERGY).rate_hz > FASTEST_HZ;
    free(trial.samples);
    return buzz ? (Ticks){0} : cut_ticks(silence, FAINTEST_ENERGY);
}

void ticks_remove(const Ticks *ticks, Signal heard)
{
    if (ticks->count > 0) {
        cut_ticks(heard, ticks->energy / 4);
    }
}
