#include "node/patch/nodes/wavetable.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "node/dsp/fft.h"
#include "node/dsp/level.h"

/* Each band has a quarter of an octave more harmonics than the one before, from 1 to 1024. */
enum { BANDS_PER_OCTAVE = 4, BANDS = 10 * BANDS_PER_OCTAVE + 1 };

/* The start is repeated at the end, for interpolation up to a phase of exactly 1. */
typedef float Period[WAVE_SAMPLES + 2];

struct Wavetable {
    size_t bands;
    Period *periods;
};

static const Period SILENCE;

/* The amplitude of the sine at a harmonic, before scaling. */
static double amplitude(Wave wave, size_t harmonic)
{
    double n = (double)harmonic;
    bool odd = harmonic % 2;
    switch (wave) {
    case WAVE_SQUARE:
        return odd / n;
    case WAVE_SAWTOOTH:
        return (odd ? 1 : -1) / n;
    case WAVE_TRIANGLE:
        return odd * (harmonic % 4 == 1 ? 1 : -1) / (n * n);
    default:
        return harmonic == 1;
    }
}

static const Wavetable *build(const Harmonics *wave, size_t bands, Arena *arena)
{
    Wavetable *table = arena_allocate(arena, 1, sizeof *table);
    table->bands = bands;
    table->periods = arena_allocate(arena, table->bands, sizeof(Period));
    Fft *fft = fft_new(WAVE_SAMPLES);
    float peak = 0;
    for (size_t band = table->bands; band-- > 0;) {
        size_t harmonics = (size_t)exp2((double)band / BANDS_PER_OCTAVE);
        memset(fft->bins, 0, fft->bin_count * sizeof(Bin));
        for (size_t harmonic = 1; harmonic <= harmonics; harmonic++) {
            fft->bins[harmonic] = (Bin){wave->real[harmonic], -wave->imag[harmonic]};
        }
        fft_inverse(fft);
        peak = peak > 0 ? peak : fmaxf(block_peak(fft->samples, WAVE_SAMPLES), FLT_MIN);
        for (size_t i = 0; i < COUNT_OF(SILENCE); i++) {
            table->periods[band][i] = fft->samples[i % WAVE_SAMPLES] / peak;
        }
    }
    fft_free(fft);
    return table;
}

const Wavetable *wavetable_new(Wave wave, Arena *arena)
{
    Harmonics harmonics = {0};
    for (size_t harmonic = 1; harmonic <= WAVE_HARMONICS; harmonic++) {
        harmonics.imag[harmonic] = (float)amplitude(wave, harmonic);
    }
    return build(&harmonics, wave == WAVE_SINE ? 1 : BANDS, arena);
}

const Wavetable *wavetable_of(const Harmonics *harmonics, Arena *arena)
{
    return build(harmonics, BANDS, arena);
}

const float *wavetable_period(const Wavetable *table, double step)
{
    double harmonics = 0.5 / fmax(fabs(step), 1e-9);
    if (harmonics <= 1) {
        return SILENCE;
    }
    /* Bands hold whole harmonics, so any that stops short of the next one will do. */
    double band = ceil(BANDS_PER_OCTAVE * log2(ceil(harmonics))) - 1;
    return table->periods[(size_t)clamp(band, 0, (double)table->bands - 1)];
}
