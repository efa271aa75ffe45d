/* One period of an oscillator's wave, at many bandwidths, so that no pitch aliases. As in Web Audio
 * the fullest has a peak of 1. */
#pragma once

#include "node/patch/arena.h"

typedef enum { WAVE_SINE, WAVE_SQUARE, WAVE_SAWTOOTH, WAVE_TRIANGLE, WAVE_COUNT } Wave;

typedef struct Wavetable Wavetable;

enum { WAVE_HARMONICS = 1024 };

/* The amplitudes of the cosine and the sine at each harmonic. The first, for 0 Hz, is not used. */
typedef struct {
    float real[WAVE_HARMONICS + 1], imag[WAVE_HARMONICS + 1];
} Harmonics;

const Wavetable *wavetable_new(Wave wave, Arena *arena);
const Wavetable *wavetable_of(const Harmonics *harmonics, Arena *arena);

/* The fullest period whose harmonics all lie under half the rate. `step` is the frequency over the
 * rate. */
SHOAL_REALTIME const float *wavetable_period(const Wavetable *table, double step);

enum { WAVE_SAMPLES = 4096 };

/* `phase` is 0..1. */
SHOAL_REALTIME static inline float wave_sample(const float *period, double phase)
{
    double place = phase * WAVE_SAMPLES;
    int whole = (int)place;
    return period[whole] + (float)(place - whole) * (period[whole + 1] - period[whole]);
}
