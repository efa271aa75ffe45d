/* The reverberant energy in rooms that are joined, by Sabine's theory: each room loses in
 * proportion to its absorption, and each opening carries the difference between its two sides. */
#pragma once

#include "node/rehearsal/acoustics/building.h"

typedef struct {
    double open_m2[BUILDING_MAX_ROOMS][BUILDING_MAX_ROOMS]; /* between two rooms */
    double loss_m2[BUILDING_MAX_ROOMS];                     /* absorption and openings */
    double decay_s[BUILDING_MAX_ROOMS]; /* by 60 dB, if nothing came back; 0 in open air */

    /* In one room from a source in another, or the same, against its direct sound at 1 m. */
    double energy[BUILDING_MAX_ROOMS][BUILDING_MAX_ROOMS];
} EnergyBalance;

void energy_balance_solve(EnergyBalance *balance, const Building *building);

/* The share of a source's power in `from` that, fed straight into `room`, would fill it alike. */
SHOAL_REALTIME static inline double energy_reaching(const EnergyBalance *balance, size_t from,
                                                    size_t room)
{
    return balance->energy[from][room] / balance->energy[room][room];
}
