#include "node/dsp/echogram.h"

#include "node/dsp/level.h"

static const double DEEPEST_FIT_DB = 35, LONGEST_DECAY_S = 20;

enum {
    BLOCK = 10, /* cells */
    NOISE_BLOCKS = 15,
    FEWEST_BLOCKS = 3,
    MOST_BLOCKS = 30,
};

int echogram_cells_in(const Echogram *echogram, double time_s)
{
    return (int)lround(time_s / echogram->cell_s);
}

static float energy_at(const Echogram *echogram, int cell)
{
    return echogram->energies[(cell + ECHOGRAM_CELLS) % ECHOGRAM_CELLS];
}

static double energy_between(const Echogram *echogram, int first, int end)
{
    double energy = 0;
    for (int cell = first; cell < end; cell++) {
        energy += energy_at(echogram, cell);
    }
    return energy;
}

/* A reflection may be louder than the direct sound, so this is the first cell that comes near the
 * strongest; or rather the one before, for its rising edge. */
int echogram_onset(const Echogram *echogram, int first, int end)
{
    float strongest = 0;
    for (int cell = first; cell < end; cell++) {
        strongest = fmaxf(strongest, energy_at(echogram, cell));
    }
    int cell = first;
    while (energy_at(echogram, cell) < 0.2F * strongest) {
        cell++;
    }
    return cell - 1;
}

/* A room cannot answer before it is asked, so what lies before the direct sound is noise. */
EchoEnergies echogram_energies(const Echogram *echogram, int onset)
{
    int early = echogram_cells_in(echogram, ECHOGRAM_EARLY_S);
    int late = echogram_cells_in(echogram, ECHOGRAM_LATE_S);
    double early_noise = energy_between(echogram, onset - early, onset);
    double late_noise = energy_between(echogram, onset - late, onset - early);
    return (EchoEnergies){
        .early = energy_between(echogram, onset, onset + early) - early_noise,
        .late = energy_between(echogram, onset + early, onset + late) - late_noise,
        .early_noise = early_noise,
        .late_noise = late_noise,
    };
}

/* A block's energy as it would be without the window, whose overlap with itself sets the fade. */
static double unfaded_block(const Echogram *echogram, int first)
{
    double lag = fabs(first + BLOCK / 2.0) / ECHOGRAM_CELLS, angle = 2 * M_PI * lag;
    double overlap = (1 - lag) * (2 + cos(angle)) / 3 + sin(angle) / (2 * M_PI);
    return energy_between(echogram, first, first + BLOCK) / (overlap * overlap);
}

/* The median, since the node's own path from microphone to speaker lies among these lags too. */
static double block_noise(const Echogram *echogram, int onset)
{
    double sorted[NOISE_BLOCKS];
    for (int count = 0; count < NOISE_BLOCKS; count++) {
        double energy = unfaded_block(echogram, onset - (count + 1) * BLOCK);
        int place = count;
        for (; place > 0 && sorted[place - 1] > energy; place--) {
            sorted[place] = sorted[place - 1];
        }
        sorted[place] = energy;
    }
    return sorted[NOISE_BLOCKS / 2];
}

/* How far a line through the levels falls from each to the next. */
static double fitted_fall_db(const double *levels_db, int count)
{
    double moment_db = 0;
    for (int i = 0; i < count; i++) {
        moment_db += ((count - 1) / 2.0 - i) * levels_db[i];
    }
    return 12 * moment_db / (count * (count * count - 1));
}

/* The direct sound is left out, and so is the tail's first quarter, which is steeper in a hall. */
double echogram_decay_s(const Echogram *echogram, int onset)
{
    double noise = block_noise(echogram, onset);
    double least =
        fmax(noise / 2, unfaded_block(echogram, onset + BLOCK) * db_to_gain(-2 * DEEPEST_FIT_DB));
    double levels_db[MOST_BLOCKS];
    int count = 0;
    for (; count < MOST_BLOCKS; count++) {
        double energy = unfaded_block(echogram, onset + (count + 1) * BLOCK) - noise;
        if (!(energy > least)) {
            break;
        }
        levels_db[count] = power_to_db(energy);
    }
    if (count < FEWEST_BLOCKS) {
        return 0;
    }
    double fall_db = fitted_fall_db(levels_db + count / 4, count - count / 4);
    if (fall_db <= 0) {
        return count == MOST_BLOCKS ? LONGEST_DECAY_S : 0;
    }
    return fmin(60 * BLOCK * echogram->cell_s / fall_db, LONGEST_DECAY_S);
}
