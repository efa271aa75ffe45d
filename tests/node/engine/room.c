#include "tests/node/engine/room.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/registry.h"
#include "node/agents/squidback/params.h"
#include "node/dsp/convolver.h"
#include "node/dsp/fft.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/patch/sound_file.h"
#include "node/rehearsal/equipment/equipment.h"
#include "tests/support/check.h"
#include "tests/support/realtime.h"

enum { BLOCK = 120, ECHOES = 24, LONGEST_ECHO = 2400, MOST_INPUTS = 4, TONES = 3 };

typedef struct {
    double re, im;
} Phasor;

TestRoom room;

static struct {
    Random random;
    Convolver *paths[MOST_INPUTS];
    Equipment *equipment;
    float played[BLOCK];
    double neighbour;
    Phasor tones[TONES + 1], steps[TONES + 1]; /* the last is the howl */
} air;

static Sound random_echoes(void)
{
    Sound sound = {allocate(LONGEST_ECHO, sizeof(float)), LONGEST_ECHO, 1, RATE};
    for (size_t k = 0; k < ECHOES; k++) {
        size_t delay = (size_t)random_between(&air.random, BLOCK, LONGEST_ECHO);
        sound.samples[delay] = random_noise(&air.random);
    }
    return sound;
}

/* Its peak between 50 Hz and 10 kHz is 1. */
static Convolver *path_of(const char *file)
{
    Sound sound;
    if (file) {
        assert_true(sound_load(&sound, file, 60, &(Error){0}));
        sound_mix_down(&sound);
        sound_resample(&sound, RATE);
    } else {
        sound = random_echoes();
    }
    sound.frames = min_size(sound.frames, RATE);
    Fft *fft = fft_new(power_of_two_from(4 * sound.frames));
    memcpy(fft->samples, sound.samples, sound.frames * sizeof(float));
    fft_forward(fft);
    float peak = 0;
    for (size_t bin = 50 * fft->size / RATE; bin < 10000 * fft->size / RATE; bin++) {
        peak = fmaxf(peak, sqrtf(bin_power(fft->bins[bin])));
    }
    for (size_t i = 0; i < sound.frames; i++) {
        sound.samples[i] /= peak;
    }
    Convolver *path = convolver_new(sound.samples, sound.frames);
    fft_free(fft);
    free(sound.samples);
    return path;
}

static void tune(size_t tone, double hz)
{
    air.steps[tone] = (Phasor){cos(2 * M_PI * hz / RATE), sin(2 * M_PI * hz / RATE)};
}

void build_room(RoomPlan plan)
{
    engine_free(room.engine);
    equipment_free(air.equipment);
    for (size_t channel = 0; channel < (size_t)room.config.inputs; channel++) {
        convolver_free(air.paths[channel]);
    }
    memset(&air, 0, sizeof air);
    air.random = (Random){plan.seed};
    air.neighbour = plan.neighbour;
    for (size_t tone = 0; tone <= TONES; tone++) {
        air.tones[tone] = (Phasor){1, 0};
        tune(tone, 100 * exp2(random_between(&air.random, 1.5, 6)));
    }

    Error error;
    room = (TestRoom){0};
    params_init(ENGINE_PARAMS, &room.config);
    room.config.agent = plan.agent ? registry_find(plan.agent, &error) : registry_agent(0);
    room.config.inputs = plan.inputs ? plan.inputs : 1;
    static SquidbackParams dense;
    if (room.config.agent == registry_agent(0)) {
        params_init(room.config.agent->params, &dense);
        dense.character = SQUIDBACK_DENSE;
        room.config.params = &dense;
    }
    size_t inputs = (size_t)room.config.inputs;
    for (size_t channel = 0; channel < inputs; channel++) {
        air.paths[channel] = path_of(plan.response);
    }
    EquipmentConfig equipment = plan.equipment ? *plan.equipment : equipment_ideal();
    air.equipment = equipment_new(&equipment, (EquipmentFormat){inputs, 1, BLOCK, RATE, plan.seed});
    room.engine = engine_new(&room.config, RATE, plan.seed, &error);
}

static void add_tone(float *heard, size_t tone, double amplitude)
{
    Phasor now = air.tones[tone], step = air.steps[tone];
    for (size_t i = 0; amplitude > 0 && i < BLOCK; i++) {
        now = (Phasor){now.re * step.re - now.im * step.im, now.re * step.im + now.im * step.re};
        heard[i] += (float)(amplitude * now.im);
    }
    air.tones[tone] = now;
}

static void hear(float *const *heard, float loop_gain)
{
    float sound[BLOCK], others[BLOCK] = {0};
    equipment_play(air.equipment, (const float *[]){air.played}, (float *[]){sound});
    for (size_t tone = 0; tone < TONES; tone++) {
        if (random_between(&air.random, 0, 1) < 0.002) {
            tune(tone, 100 * exp2(random_between(&air.random, 0, 6)));
        }
        add_tone(others, tone, air.neighbour);
    }
    for (size_t channel = 0; channel < (size_t)room.config.inputs; channel++) {
        convolver_process(air.paths[channel], sound, heard[channel], BLOCK);
        for (size_t i = 0; i < BLOCK; i++) {
            float noise = 3.16e-4F * random_noise(&air.random); /* -70 dBFS */
            heard[channel][i] = loop_gain * heard[channel][i] + others[i] + noise;
        }
    }
    add_tone(heard[0], TONES, room.howl);
    equipment_pick_up(air.equipment, heard);
    if (room.loopback) {
        memcpy(heard[room.loopback - 1], air.played, sizeof air.played);
    }
}

double play(double seconds, double loop_gain_db)
{
    float samples[MOST_INPUTS][BLOCK], peak = 0;
    float *const heard[] = {samples[0], samples[1], samples[2], samples[3]};
    size_t blocks = (size_t)lround(seconds * RATE / BLOCK);
    double energy = 0;
    realtime_begin();
    for (size_t block = 0; block < blocks; block++) {
        hear(heard, (float)db_to_gain(loop_gain_db));
        engine_process(room.engine, (EngineBlock){(const float *const *)heard,
                                                  (float *[]){air.played}, .count = BLOCK});
        energy += block_energy(air.played, BLOCK);
        peak = fmaxf(peak, block_peak(air.played, BLOCK));
    }
    assert_int_equal(realtime_end(), 0);
    room.peak_db = gain_to_db(peak);
    return power_to_db(energy / (double)(blocks * BLOCK));
}
