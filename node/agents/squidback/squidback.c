/* Squidback, by Gianluca Elia and Dan Overholt (2021): many feedback tones in turn, none for long.
 *
 *     microphone > high-pass > low-pass > 30 filters > auto gain > speaker
 *                                   |         ^           ^
 *                                 bands > reductions      |
 *                                   `---------------------'
 */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/agents/squidback/bands.h"
#include "node/agents/squidback/bank.h"
#include "node/agents/squidback/gain.h"
#include "node/agents/squidback/reductions.h"

#define FIELD(name) PARAM_FIELD(SquidbackParams, name)

static const Param PARAMS[] = {
    {FIELD(window), PARAM_INTEGER, NULL, 2048, 1024, 4096, .fixed = true,
     .help = "Samples in the FFT's window at 48 kHz; it lasts as long at any rate"},
    {FIELD(frame_rate), PARAM_NUMBER, "Hz", 60, 10, 120, .help = "Analysis frames a second"},
    {FIELD(min_frequency), PARAM_NUMBER, "Hz", 46.875, 20, 1000, .fixed = true,
     .help = "The high-pass, and the foot of the lowest band"},
    {FIELD(max_frequency), PARAM_NUMBER, "Hz", 10000, 2000, 16000, .fixed = true,
     .help = "The low-pass, and the top of the highest band"},
    {FIELD(smoothing), PARAM_NUMBER, NULL, 0.8, 0, 0.99,
     .help = "Share of the spectrum kept from frame to frame"},
    {FIELD(history), PARAM_INTEGER, NULL, 50, 1, SQUIDBACK_MAX_HISTORY,
     .help = "Frames over which a band's slope is taken"},
    {FIELD(slope_threshold), PARAM_NUMBER, "dB", 5, 0, 40,
     .help = "A band that moves less than this is steady"},
    {FIELD(score_threshold), PARAM_INTEGER, NULL, 5, 0, 100,
     .help = "The score past which a band counts as rising or falling"},
    {FIELD(trend_factor), PARAM_NUMBER, NULL, 0.5, 0, 1,
     .help = "Share of its cut that a rising band gets"},
    {FIELD(max_reduction), PARAM_NUMBER, "dB", 80, 0, 80, .help = "The deepest cut in one band"},
    {FIELD(lambda), PARAM_NUMBER, NULL, 0.99, 0, 0.9999,
     .help = "Share of a cut kept from frame to frame; higher gives longer tones"},
    {FIELD(memory), PARAM_NUMBER, NULL, 0.0001, 0, 0.01,
     .help = "Share of each frame's cut that stays as a lasting one (the paper's m)"},
    {FIELD(forget), PARAM_NUMBER, "s", 300, 1, 86400,
     .help = "Time in which lasting cuts fade to about a third"},
    {FIELD(stamina), PARAM_NUMBER, "s", 2, 0.1, 600,
     .help = "Time in front after which a band rests"},
    {FIELD(rest_depth), PARAM_NUMBER, "dB", 20, 0, 80,
     .help = "The cut that sends a band to rest; 0 is the paper's form"},
    {FIELD(rest), PARAM_NUMBER, "s", 25, 1, 3600,
     .help = "Time in which that cut fades to about a third"},
    {FIELD(target), PARAM_NUMBER, "dB", -20, -60, 0,
     .help = "Where auto gain steers the loudest band that the filters pass"},
    {FIELD(max_gain), PARAM_NUMBER, "dB", 20, 0, 40, .help = "How far auto gain steers either way"},
    {FIELD(dead_zone), PARAM_NUMBER, "dB", 5, 0, 20,
     .help = "Auto gain rests this close to its target"},
    {FIELD(gain_up), PARAM_NUMBER, NULL, 0.001, 0, 0.1,
     .help = "Share of the error by which auto gain rises in a frame"},
    {FIELD(gain_down), PARAM_NUMBER, NULL, 0.0005, 0, 0.1,
     .help = "Share of the error by which auto gain falls in a frame"},
    {FIELD(headroom), PARAM_NUMBER, "dB", 3, -20, 30,
     .help = "Gain backs off to keep peaks this far under the ceiling"},
};

static const Reading READINGS[] = {
    {"gain", "dB", 1, "Auto gain, with its backing off"},
    {"loudest_hz", "Hz", 1, "Centre of the loudest band"},
    {"band", "dB", SQUIDBACK_BANDS, "Level of each band, from low to high"},
    {"reduction", "dB", SQUIDBACK_BANDS, "Gain of each filter, 0 or less"},
};

typedef struct {
    const SquidbackParams *params;
    AgentFormat format;
    BandScale scale;

    Biquad high_pass, low_pass;
    Bands *bands;
    Reductions reductions;
    Bank bank;
    AutoGain gain;

    size_t until_frame; /* samples */
    float levels_db[SQUIDBACK_BANDS], gains_db[SQUIDBACK_BANDS];
} Squidback;

static size_t loudest_of(const float *levels_db)
{
    size_t loudest = 0;
    for (size_t band = 1; band < SQUIDBACK_BANDS; band++) {
        loudest = levels_db[band] > levels_db[loudest] ? band : loudest;
    }
    return loudest;
}

/* The paper steers by the loudest band before the filters. A room's strongest resonance then holds
 * the gain down even while it is cut, and no other tone can start; so here it is after them. */
static void analyse_frame(Squidback *self)
{
    const SquidbackParams *params = self->params;
    self->until_frame = (size_t)lround(self->format.rate_hz / params->frame_rate);

    float passed_db[SQUIDBACK_BANDS];
    bands_measure(self->bands, (float)params->smoothing, self->levels_db);
    bank_pass_levels(&self->bank, self->levels_db, passed_db);
    size_t playing = loudest_of(passed_db);

    reductions_update(&self->reductions, params, self->levels_db, playing,
                      auto_gain_loudness(&self->gain), self->gains_db);
    bank_set(&self->bank, self->gains_db, self->until_frame);
    auto_gain_steer(&self->gain, params, passed_db[playing], self->format.ceiling);
}

static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    Squidback *self = state;
    for (size_t done = 0, part; done < count; done += part) {
        part = min_size(count - done, self->until_frame);
        float *sound = out[0] + done;

        for (size_t i = 0; i < part; i++) {
            double sample = biquad_tick(&self->high_pass, in[0][done + i]);
            sound[i] = (float)biquad_tick(&self->low_pass, sample);
        }
        bands_push(self->bands, sound, part);
        bank_process(&self->bank, sound, part);
        auto_gain_process(&self->gain, sound, part);

        self->until_frame -= part;
        if (self->until_frame == 0) {
            analyse_frame(self);
        }
    }
}

static void reset(void *state)
{
    Squidback *self = state;
    biquad_clear(&self->high_pass);
    biquad_clear(&self->low_pass);
    bands_clear(self->bands);
    memset(&self->reductions, 0, sizeof self->reductions);
    bank_clear(&self->bank);
    auto_gain_init(&self->gain, self->format.rate_hz);
    analyse_frame(self);
}

static void read_values(const void *state, float *values)
{
    const Squidback *self = state;
    *values++ = (float)auto_gain_db(&self->gain);
    *values++ = (float)self->scale.points_hz[loudest_of(self->levels_db) + 1];
    values = mempcpy(values, self->levels_db, sizeof self->levels_db);
    memcpy(values, self->gains_db, sizeof self->gains_db);
}

static void *create(const AgentType *type, const void *values, AgentFormat format, Error *error)
{
    (void)type, (void)error;
    const SquidbackParams *params = values;
    double rate_hz = format.rate_hz;
    double low_hz = params->min_frequency;
    double high_hz = fmin(params->max_frequency, 0.45 * rate_hz);

    Squidback *self = allocate(1, sizeof *self);
    self->params = params;
    self->format = format;
    self->scale = band_scale(low_hz, high_hz);
    biquad_tune(&self->high_pass, (BiquadConfig){BIQUAD_HIGH_PASS, low_hz, BUTTERWORTH_Q, 0},
                rate_hz);
    biquad_tune(&self->low_pass, (BiquadConfig){BIQUAD_LOW_PASS, high_hz, BUTTERWORTH_Q, 0},
                rate_hz);
    self->bands = bands_new(&self->scale, (size_t)(params->window * rate_hz / 48000), rate_hz);
    bank_init(&self->bank, &self->scale, rate_hz);
    reset(self);
    return self;
}

static void destroy(void *state)
{
    Squidback *self = state;
    bands_free(self->bands);
    free(self);
}

const AgentType SQUIDBACK = {
    .name = "squidback",
    .element = "Squidback",
    .summary = "Many feedback tones in turn, none for long",
    .params = PARAM_TABLE(SquidbackParams, PARAMS),
    .readings = {READINGS, COUNT_OF(READINGS)},
    .inputs = 1,
    .outputs = 1,
    .mono = true,
    .loop_gain_db = 15,
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .process = process,
    .read = read_values,
};
