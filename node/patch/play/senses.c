#include "node/patch/play/senses.h"

#include "node/dsp/complexity.h"
#include "node/dsp/lag.h"
#include "node/dsp/room_estimator.h"
#include "node/patch/play/other_sound.h"
#include "node/patch/play/timbre.h"

#define QUIETEST_DB (-120.0)
#define LEVEL_TIME_S 0.05
#define PEAK_FALL_DB_PER_S 20
#define NOON 12

enum { TIMBRE_TICKS = TICKS_PER_SECOND / 20, NOISE_SECONDS = 30 };
enum { OTHER_TICKS = TICKS_PER_SECOND / OTHER_SOUND_FRAMES_PER_SECOND };

const Reading BUILT_INS[BUILT_IN_COUNT] = {
    [BUILT_IN_TIME] = {"time", "s", 1, "Time since the patch started"},
    [BUILT_IN_CLOCK] = {PATCH_CLOCK_PARAM, NULL, 1,
                        "Local time in hours, 0 to 24; a rehearsal starts at 12"},
    [BUILT_IN_LEVEL] = {"level", "dB", 1, "RMS over about 0.1 s, -120 to 0"},
    [BUILT_IN_PEAK] = {"peak", "dB", 1, "The latest peak, falling 20 dB a second"},
    [BUILT_IN_CENTROID] = {"centroid", "Hz", 1, "Brightness: the centre of the power spectrum"},
    [BUILT_IN_PITCH] = {"pitch", "Hz", 1, "The last clear pitch; 0 before the first"},
    [BUILT_IN_FLATNESS] = {"flatness", NULL, 1, "0 for a tone, near 1 for white noise"},
    [BUILT_IN_COMPLEXITY] = {"complexity", NULL, 1,
                             "CoFlo's measure: about 0.2 for a howl and 0.5 for noise"},
    [BUILT_IN_NOISE] = {"noise", "dB", 1, "The background: the lowest level in 30 s"},
    [BUILT_IN_OTHER_LEVEL] = {"otherLevel", "dB", 1, "The level of what is not feedback"},
    [BUILT_IN_ONSET] = {"onset", NULL, 1,
                        "1 for 0.1 s from each sudden sound that is not feedback"},
    [BUILT_IN_REVERB] =
        {"reverb", NULL, 1,
         "0 for a living room to 1 for a church, learnt from the patch's own sound"},
};

struct Senses {
    AgentFormat format;
    bool uses[BUILT_IN_COUNT];
    bool listens, meters;
    uint64_t ticks;

    Lag power, settled; /* `settled` hears a steady 1, and so tells how far `power` has come */
    double peak, peak_fall;
    double quietest[NOISE_SECONDS]; /* power, for each second; a ring */

    TimbreMeter *timbre_meter;
    Timbre timbre;
    ComplexityMeter *complexity;
    RoomEstimator *room;
    OtherSound *other;
};

static void release_complexity(void *meter)
{
    complexity_free(meter);
}

static void release_room(void *estimator)
{
    room_estimator_free(estimator);
}

Senses *senses_new(const Patch *patch, AgentFormat format, Arena *arena)
{
    Senses *senses = arena_allocate(arena, 1, sizeof *senses);
    bool *uses = senses->uses;
    for (size_t i = 0; i < patch->cells.count; i++) {
        const Cell *cell = patch->cells.items[i];
        if (cell->kind == CELL_BUILT_IN) {
            uses[cell->which] = true;
            senses->listens |= cell->which > BUILT_IN_CLOCK;
        }
    }
    senses->format = format;
    senses->meters = uses[BUILT_IN_LEVEL] || uses[BUILT_IN_PEAK] || uses[BUILT_IN_NOISE];
    lag_tune(&senses->power, LEVEL_TIME_S, format.rate_hz);
    senses->settled = senses->power;
    senses->peak_fall = db_to_gain(-PEAK_FALL_DB_PER_S / format.rate_hz);
    for (size_t i = 0; i < NOISE_SECONDS; i++) {
        senses->quietest[i] = INFINITY;
    }
    if (uses[BUILT_IN_CENTROID] || uses[BUILT_IN_PITCH] || uses[BUILT_IN_FLATNESS]) {
        senses->timbre_meter = timbre_new(format.rate_hz, arena);
    }
    if (uses[BUILT_IN_COMPLEXITY]) {
        senses->complexity = arena_own(arena, complexity_new(format.rate_hz), release_complexity);
    }
    if (uses[BUILT_IN_OTHER_LEVEL] || uses[BUILT_IN_ONSET]) {
        senses->other = other_sound_new(format.rate_hz, arena);
    }
    if (uses[BUILT_IN_REVERB]) {
        senses->room =
            arena_own(arena, room_estimator_new(ROOM_WHOLE, format.rate_hz), release_room);
    }
    return senses;
}

static void mix_down(const float *const *channels, size_t width, float limit, float *mono,
                     size_t count)
{
    for (size_t i = 0; i < count; i++) {
        float sum = 0;
        for (size_t channel = 0; channel < width; channel++) {
            sum += clampf(channels[channel][i], -limit, limit);
        }
        mono[i] = sum / (float)width;
    }
}

void senses_hear(Senses *senses, const float *const *microphones, const float *const *speakers,
                 size_t count)
{
    if (!senses->listens) {
        return;
    }
    float heard[AGENT_MAX_BLOCK];
    mix_down(microphones, senses->format.inputs, 1e6F, heard, count);
    for (size_t i = 0; senses->meters && i < count; i++) {
        lag_tick(&senses->power, (double)heard[i] * heard[i]);
        lag_tick(&senses->settled, 1);
        senses->peak = fmax(senses->peak * senses->peak_fall, fabsf(heard[i]));
    }
    if (senses->timbre_meter) {
        timbre_hear(senses->timbre_meter, heard, count);
    }
    if (senses->complexity) {
        complexity_process(senses->complexity, heard, count);
    }
    if (senses->other) {
        other_sound_hear(senses->other, heard, count);
    }
    if (senses->room) {
        float played[AGENT_MAX_BLOCK];
        mix_down(speakers, senses->format.outputs, senses->format.ceiling, played, count);
        room_estimator_process(senses->room, heard, played, count);
    }
}

static double mean_power(const Senses *senses)
{
    return senses->settled.value > 0 ? senses->power.value / senses->settled.value : 0;
}

void senses_tick(Senses *senses)
{
    uint64_t tick = ++senses->ticks;
    if (senses->uses[BUILT_IN_NOISE] && tick >= TIMBRE_TICKS) {
        double *quietest = &senses->quietest[tick / TICKS_PER_SECOND % NOISE_SECONDS];
        *quietest = fmin(tick % TICKS_PER_SECOND ? *quietest : INFINITY, mean_power(senses));
    }
    /* On different ticks, so that one callback does not get them all. */
    if (tick % OTHER_TICKS == OTHER_TICKS - 1 && senses->other) {
        other_sound_measure(senses->other);
    }
    if (tick % TIMBRE_TICKS == 0 &&
        (senses->uses[BUILT_IN_CENTROID] || senses->uses[BUILT_IN_FLATNESS])) {
        timbre_measure_spectrum(senses->timbre_meter, &senses->timbre);
    }
    if (tick % TIMBRE_TICKS == TIMBRE_TICKS - 3 && senses->uses[BUILT_IN_PITCH]) {
        timbre_measure_pitch(senses->timbre_meter, &senses->timbre);
    }
}

void senses_reset(Senses *senses)
{
    if (senses->room) {
        room_estimator_clear(senses->room);
    }
}

static double noise_power(const Senses *senses)
{
    double least = mean_power(senses);
    for (size_t i = 0; i < NOISE_SECONDS; i++) {
        least = fmin(least, senses->quietest[i]);
    }
    return least;
}

double senses_value(const Senses *senses, BuiltIn which)
{
    double time_s = (double)senses->ticks / TICKS_PER_SECOND;
    switch (which) {
    case BUILT_IN_TIME:
        return time_s;
    case BUILT_IN_CLOCK:
        return fmod(NOON + time_s / 3600, 24);
    case BUILT_IN_LEVEL:
        return fmax(power_to_db(mean_power(senses)), QUIETEST_DB);
    case BUILT_IN_PEAK:
        return fmax(gain_to_db(senses->peak), QUIETEST_DB);
    case BUILT_IN_CENTROID:
        return senses->timbre.centroid_hz;
    case BUILT_IN_PITCH:
        return senses->timbre.pitch_hz;
    case BUILT_IN_FLATNESS:
        return senses->timbre.flatness;
    case BUILT_IN_COMPLEXITY:
        return complexity_value(senses->complexity);
    case BUILT_IN_NOISE:
        return fmax(power_to_db(noise_power(senses)), QUIETEST_DB);
    case BUILT_IN_OTHER_LEVEL:
        return fmax(power_to_db(other_sound_power(senses->other)), QUIETEST_DB);
    case BUILT_IN_ONSET:
        return other_sound_has_onset(senses->other);
    default:
        return (room_estimator_result(senses->room).reverberation - REVERBERATION_DRY) /
               (REVERBERATION_LIVE - REVERBERATION_DRY);
    }
}
