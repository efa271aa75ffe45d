/* What a room's impulse response says about its reverberation, from its energy over time.
 *
 * The response is one that was estimated from Hann-windowed frames: it is circular, noisy, and
 * fades with the lag on both sides of 0. */
#pragma once

#include "common/base.h"

#define ECHOGRAM_EARLY_S 0.113
#define ECHOGRAM_LATE_S 0.408

enum { ECHOGRAM_CELLS = 1024 };

typedef struct {
    double cell_s;
    float energies[ECHOGRAM_CELLS]; /* over one frame; the last cells are the negative lags */
} Echogram;

/* The energy of the first 113 ms and of 113 to 408 ms, each without its noise, and that noise. */
typedef struct {
    double early, late;
    double early_noise, late_noise;
} EchoEnergies;

SHOAL_REALTIME int echogram_cells_in(const Echogram *echogram, double time_s);

/* The cell in which the direct sound starts, looking from `first` up to `end`. Cells may be
 * negative, here and below. */
SHOAL_REALTIME int echogram_onset(const Echogram *echogram, int first, int end);

SHOAL_REALTIME EchoEnergies echogram_energies(const Echogram *echogram, int onset);

/* The time in which the tail would fall by 60 dB, or 0 if too little of it is above the noise. */
SHOAL_REALTIME double echogram_decay_s(const Echogram *echogram, int onset);
