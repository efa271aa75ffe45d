#include "node/rehearsal/acoustics/energy_balance.h"

#define SABINE (24 * M_LN10 / SPEED_OF_SOUND) /* 0.161 s/m */
#define OPEN_AIR_M2 1e15

typedef double Matrix[BUILDING_MAX_ROOMS][BUILDING_MAX_ROOMS];

/* Gauss-Jordan elimination. The diagonal dominates, so it needs no pivoting. */
static void divide(Matrix right, Matrix left, size_t size)
{
    for (size_t pivot = 0; pivot < size; pivot++) {
        double diagonal = left[pivot][pivot];
        for (size_t column = 0; column < size; column++) {
            left[pivot][column] /= diagonal;
            right[pivot][column] /= diagonal;
        }
        for (size_t row = 0; row < size; row++) {
            double factor = row == pivot ? 0 : left[row][pivot];
            for (size_t column = 0; column < size; column++) {
                left[row][column] -= factor * left[pivot][column];
                right[row][column] -= factor * right[pivot][column];
            }
        }
    }
}

void energy_balance_solve(EnergyBalance *balance, const Building *building)
{
    *balance = (EnergyBalance){0};
    for (size_t i = 0; i < building->opening_count; i++) {
        const Opening *opening = &building->openings[i];
        balance->open_m2[opening->rooms[0]][opening->rooms[1]] += opening_area(opening);
        balance->open_m2[opening->rooms[1]][opening->rooms[0]] += opening_area(opening);
    }
    Matrix flows = {{0}};
    for (size_t room = 0; room < building->room_count; room++) {
        const Shoebox *box = &building->rooms[room];
        bool walled = box->reverberation_s > 0;
        double loss = walled ? SABINE * box_volume(box) / box->reverberation_s : OPEN_AIR_M2;
        for (size_t other = 0; other < building->room_count; other++) {
            loss += balance->open_m2[room][other];
            flows[room][other] = -balance->open_m2[room][other];
        }
        flows[room][room] = balance->loss_m2[room] = loss;
        balance->decay_s[room] = walled ? SABINE * box_volume(box) / loss : 0;
        balance->energy[room][room] = 16 * M_PI;
    }
    divide(balance->energy, flows, building->room_count);
}
