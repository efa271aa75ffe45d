#include "node/rehearsal/acoustics/modes.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/simd.h"

enum {
    USUAL_MODES = 48, /* the smallest room has this many; those joined to it, up to MAX_WAVES */
    MAX_ORDER = 64    /* half waves along one axis */
};

#define HEADROOM 1.4 /* the modes reach this far above the crossover */
#define LOWEST_CROSSOVER_HZ 40.0
#define HIGHEST_CROSSOVER_HZ 200.0

/* A place in another room reaches the modes at the nearest wall or corner, where they are several
 * times as strong, and half of the bass that passes comes by way of its own room's modes. This
 * share of the energy balance makes up for both. */
#define NEXT_DOOR 0.125

typedef struct {
    int x, y, z;
    double hz;
} Mode;

/* Complex one-pole filters, whose imaginary parts ring as damped sines. */
typedef struct {
    Lanes pole_re, pole_im, gain, re, im;
} Resonators;

struct Modes {
    Resonators banks[MAX_WAVES / LANES];
    Mode modes[MAX_WAVES];
    size_t count; /* the waves are as many, filled up to whole banks */
    Waves waves;
    const Building *building;
    const EnergyBalance *balance;
    size_t room, block;
};

static double mode_hz(const Shoebox *box, int x, int y, int z)
{
    return SPEED_OF_SOUND / 2 *
           point_length((Point){x / box->size.x, y / box->size.y, z / box->size.z});
}

/* Counts those below `top_hz`, and lists them unless `modes` is NULL. It gives up at MAX_WAVES. */
static size_t find_modes(const Shoebox *box, double top_hz, Mode *modes)
{
    if (fmin(mode_hz(box, MAX_ORDER, 0, 0),
             fmin(mode_hz(box, 0, MAX_ORDER, 0), mode_hz(box, 0, 0, MAX_ORDER))) < top_hz) {
        return MAX_WAVES;
    }
    size_t count = 0;
    for (int x = 0; mode_hz(box, x, 0, 0) < top_hz; x++) {
        for (int y = 0; mode_hz(box, x, y, 0) < top_hz; y++) {
            for (int z = x + y == 0; count < MAX_WAVES && mode_hz(box, x, y, z) < top_hz; z++) {
                if (modes) {
                    modes[count] = (Mode){x, y, z, mode_hz(box, x, y, z)};
                }
                count++;
            }
        }
    }
    return count;
}

double modes_crossover_hz(const Building *building)
{
    for (int hz = (int)HIGHEST_CROSSOVER_HZ; hz >= LOWEST_CROSSOVER_HZ; hz--) {
        size_t fewest = MAX_WAVES, most = 0;
        for (size_t room = 0; room < building->room_count; room++) {
            const Shoebox *box = &building->rooms[room];
            size_t count =
                box->reverberation_s > 0 ? find_modes(box, HEADROOM * hz, NULL) : MAX_WAVES;
            fewest = min_size(fewest, count);
            most = max_size(most, count);
        }
        if (fewest <= USUAL_MODES && most < MAX_WAVES) {
            return hz;
        }
    }
    return 0;
}

/* Against the direct sound at 1 m, a mode's impulse response is
 * 4 pi c^2 / V * shape(source) * shape(receiver) * exp(-damping t) sin(omega t) / omega,
 * where a shape's mean square is 1. */
static void tune(Modes *modes, size_t index, double rate_hz)
{
    Mode mode = modes->modes[index];
    double omega = 2 * M_PI * mode.hz;
    double radius = exp(-3 * M_LN10 / modes->balance->decay_s[modes->room] / rate_hz);
    double norm = (mode.x > 0 ? 2 : 1) * (mode.y > 0 ? 2 : 1) * (mode.z > 0 ? 2 : 1);
    double volume = box_volume(&modes->building->rooms[modes->room]);
    Resonators *bank = &modes->banks[index / LANES];
    bank->pole_re[index % LANES] = (float)(radius * cos(omega / rate_hz));
    bank->pole_im[index % LANES] = (float)(radius * sin(omega / rate_hz));
    bank->gain[index % LANES] =
        (float)(4 * M_PI * SPEED_OF_SOUND * SPEED_OF_SOUND * norm / (volume * omega * rate_hz));
}

Modes *modes_new(const Building *building, const EnergyBalance *balance, size_t room,
                 double crossover_hz, double rate_hz, size_t block)
{
    Modes *modes = allocate(1, sizeof *modes);
    modes->building = building;
    modes->balance = balance;
    modes->room = room;
    modes->block = block;
    modes->count = find_modes(&building->rooms[room], HEADROOM * crossover_hz, modes->modes);
    modes->waves = waves_make((modes->count + LANES - 1) / LANES * LANES, TAP_MIN_DELAY, block);
    for (size_t i = 0; i < modes->count; i++) {
        tune(modes, i, rate_hz);
    }
    return modes;
}

void modes_free(Modes *modes)
{
    waves_release(&modes->waves);
    free(modes);
}

const Waves *modes_waves(const Modes *modes)
{
    return &modes->waves;
}

void modes_taps(const Modes *modes, const Whereabouts *where, Tap *taps)
{
    const Shoebox *box = &modes->building->rooms[modes->room];
    double power = 0;
    for (size_t from = 0; from < modes->building->room_count; from++) {
        power +=
            where->shares[from] *
            (from == modes->room ? 1
                                 : energy_reaching(modes->balance, from, modes->room) * NEXT_DOOR);
    }
    Point at = point_minus(box_nearest(box, where->at, 0), box->corner);
    Point phase = {M_PI * at.x / box->size.x, M_PI * at.y / box->size.y, M_PI * at.z / box->size.z};
    for (size_t i = 0; i < modes->waves.count; i++) {
        Mode mode = modes->modes[i];
        double shape = cos(mode.x * phase.x) * cos(mode.y * phase.y) * cos(mode.z * phase.z);
        taps[i] = (Tap){TAP_MIN_DELAY, (float)(sqrt(power) * shape)};
    }
}

SHOAL_KERNEL static void ring(Resonators *bank, float *const *blocks, size_t count)
{
    Lanes re = bank->re, im = bank->im, gain = bank->gain;
    Lanes pole_re = bank->pole_re, pole_im = bank->pole_im;
    for (size_t n = 0; n < count; n++) {
        Lanes in = {blocks[0][n], blocks[1][n], blocks[2][n], blocks[3][n],
                    blocks[4][n], blocks[5][n], blocks[6][n], blocks[7][n]};
        Lanes turned = (gain * in - pole_im * im) + pole_re * re;
        im = pole_re * im + pole_im * re;
        re = turned;
        for (size_t lane = 0; lane < LANES; lane++) {
            blocks[lane][n] = im[lane];
        }
    }
    bank->re = re;
    bank->im = im;
}

void modes_process(Modes *modes)
{
    Waves *waves = &modes->waves;
    for (size_t first = 0; first < waves->count; first += LANES) {
        ring(&modes->banks[first / LANES], &waves->feeds[first], modes->block);
    }
    for (size_t i = 0; i < waves->count; i++) {
        history_push(&waves->sounds[i], waves->feeds[i]);
    }
}
