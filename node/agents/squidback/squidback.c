/* Squidback, by Gianluca Elia and Dan Overholt (2021): feedback tones that give way in turn.
 *
 *     microphone > high-pass > low-pass > 30 filters > focus > auto gain > speaker
 *                                   |         ^          ^         ^
 *                                 bands > reductions     |       breath
 *                                   `--------------------+---------'
 *
 * The focus and the breath are this project's. They give the tones a form that lasts minutes.
 */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/agents/squidback/bands.h"
#include "node/agents/squidback/bank.h"
#include "node/agents/squidback/breath.h"
#include "node/agents/squidback/ebb.h"
#include "node/agents/squidback/focus.h"
#include "node/agents/squidback/gain.h"
#include "node/agents/squidback/reductions.h"
#include "node/dsp/level.h"

static const Reading READINGS[] = {
    {"gain", "dB", 1, "Auto gain, with its backing off"},
    {"loudest_hz", "Hz", 1, "Centre of the loudest band"},
    {"band", "dB", SQUIDBACK_BANDS, "Level of each band, from low to high"},
    {"reduction", "dB", SQUIDBACK_BANDS, "Gain of each filter, 0 or less"},
    {"breath", "dB", 1, "How far it is under the top of a swell"},
    {"register_hz", "Hz", 1, "Centre of its register; 0 without one"},
};

typedef struct {
    const SquidbackParams *params;
    AgentFormat format;
    BandScale scale;

    Biquad high_pass, low_pass;
    Bands *bands;
    Reductions reductions;
    Bank bank;
    Focus focus;
    Breath breath;
    Ebb ebb;
    double fragility;
    AutoGain gain;
    double usual_gain_db; /* from input to output, at the tones that it has sung */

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

/* What lies outside the register is others' sound. It all counts as it would come out through the
 * usual gain, so the trim does not matter. A crowd is hushed as this node is, and counts for more.
 */
static Heard sort_sound(const Squidback *self, const Listening *now)
{
    const double sine_in_a_band = 0.45; /* what one of amplitude 1 reads */
    const double hush_weight = 1.2;
    double own = 0, others = 0;
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        double power = db_to_gain(2 * now->levels_db[band]), share = own_share(now, band);
        own += share * power;
        others += (1 - share) * power;
    }
    double scale = db_to_gain(self->usual_gain_db + self->params->headroom) /
                   (sine_in_a_band * self->format.ceiling);
    return (Heard){scale * sqrt(own),
                   scale * sqrt(others) * db_to_gain(hush_weight * self->ebb.hush_db)};
}

static void shape_phrase(Squidback *self, const Listening *now)
{
    const double usual_s = 120, shut_db = -139;
    const SquidbackParams *params = self->params;
    if (now->levels_db[now->playing] < shut_db ||
        (params->register_width == 0 && params->swell_depth == 0 && self->ebb.depth_db < 0.01)) {
        return;
    }
    double gain_db = auto_gain_db(&self->gain) + now->passed_db;
    self->usual_gain_db +=
        now->loudness * (gain_db - self->usual_gain_db) / (usual_s * params->frame_rate);
    focus_listen(&self->focus, params, now);
    if (breath_listen(&self->breath, params, sort_sound(self, now))) {
        focus_move(&self->focus, params);
    }
    double top_db = gain_to_db(self->format.ceiling) - params->headroom - self->usual_gain_db;
    ebb_listen(&self->ebb, params, self->levels_db, top_db);
}

/* The paper steers by the loudest band before the filters. A room's strongest resonance then holds
 * the gain down even while it is cut, and no other tone can start; `steering` moves it after them.
 */
static void analyse_frame(Squidback *self)
{
    const SquidbackParams *params = self->params;
    self->until_frame = (size_t)lround(self->format.rate_hz / params->frame_rate);

    float passed_db[SQUIDBACK_BANDS];
    Listening now = {.levels_db = self->levels_db, .loudness = auto_gain_loudness(&self->gain)};
    bands_measure(self->bands, (float)params->smoothing, self->levels_db);
    focus_response(&self->focus, now.in_register);
    bank_pass_levels(&self->bank, self->levels_db, now.in_register, passed_db);
    now.playing = loudest_of(passed_db);
    now.passed_db = passed_db[now.playing] - self->levels_db[now.playing];

    reductions_update(&self->reductions, params, &now, self->gains_db);
    bank_set(&self->bank, self->gains_db, self->until_frame);
    shape_phrase(self, &now);
    ebb_heed(&self->ebb, params, self->fragility);

    double loudest_db = params->steering * passed_db[now.playing] +
                        (1 - params->steering) * self->levels_db[loudest_of(self->levels_db)];
    float ceiling =
        self->format.ceiling * (float)db_to_gain(ebb_level_db(&self->ebb, self->breath.fullness));
    auto_gain_steer(&self->gain, params, loudest_db, ceiling, ebb_release_s(&self->ebb, params));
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
        focus_process(&self->focus, sound, part);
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
    focus_init(&self->focus, self->params, &self->scale, self->format.rate_hz, self->format.seed);
    self->breath = breath_start();
    self->ebb = ebb_start(self->params);
    self->usual_gain_db = -8;
    auto_gain_init(&self->gain, self->format.rate_hz);
    analyse_frame(self);
}

static void take_fragility(void *state, double fragility)
{
    ((Squidback *)state)->fragility = fragility;
}

static void read_values(const void *state, float *values)
{
    const Squidback *self = state;
    *values++ = (float)auto_gain_db(&self->gain);
    *values++ = (float)self->scale.points_hz[loudest_of(self->levels_db) + 1];
    values = mempcpy(values, self->levels_db, sizeof self->levels_db);
    values = mempcpy(values, self->gains_db, sizeof self->gains_db);
    *values++ = (float)ebb_level_db(&self->ebb, self->breath.fullness);
    *values = self->focus.width > 0 ? (float)self->focus.centre_hz : 0;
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
    .summary = "Feedback tones that enter, hang and give way",
    .params = PARAM_TABLE(SquidbackParams, SQUIDBACK_PARAMS),
    .characters = SQUIDBACK_CHARACTERS,
    .readings = {READINGS, COUNT_OF(READINGS)},
    .inputs = 1,
    .outputs = 1,
    .mono = true,
    .loop_gain_db = 15,
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .take_fragility = take_fragility,
    .process = process,
    .read = read_values,
};
