/* The standing waves of a rectangular room: a resonator for each of its lowest modes. Their sum is
 * the whole of the bass, direct sound included, so it takes the place of the rest of the model
 * below a crossover. */
#pragma once

#include "node/rehearsal/acoustics/energy_balance.h"
#include "node/rehearsal/acoustics/waves.h"

typedef struct Modes Modes;

/* Where a building's modes hand over; 0 if they all lie too low to matter, or part is open air. */
double modes_crossover_hz(const Building *building);

/* The building and its balance outlive it. With no crossover it has no waves. */
Modes *modes_new(const Building *building, const EnergyBalance *balance, size_t room,
                 double crossover_hz, double rate_hz, size_t block);
void modes_free(Modes *modes);

SHOAL_REALTIME const Waves *modes_waves(const Modes *modes);

/* The taps that join a place to the waves. Their delay is always the least. */
SHOAL_REALTIME void modes_taps(const Modes *modes, const Whereabouts *where, Tap *taps);

/* Turns the waves' feeds into the next block of their sounds, and spoils the feeds. */
SHOAL_REALTIME void modes_process(Modes *modes);
