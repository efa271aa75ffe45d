/* Luca Spanedda's RITI, Room Is The Interface (2022):
 *
 *     microphones > network of four Lorenz voices > master > speakers
 *          |                ^
 *          +> performer > faders
 *          |      ^         ^
 *          +> room's answer > voicing
 *
 * This file holds the faders, and fits the piece to a node's channels and level. */
#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/agents/riti/canon.h"
#include "node/agents/riti/performer.h"
#include "node/agents/riti/voicing.h"
#include "node/dsp/fold.h"

enum { ROOM, ROAMING };

typedef struct {
    int character;
    double dt, sigma, rho, beta;
    double bp_bypass, frequency, bandwidth, interpolations_1, interpolations_2;
    double lorenz_tan, lorenz_fb, network_fb, external_sum, master;
    double pace, resonance, opening;
    bool listing;
} RitiParams;

#define FIELD(name) PARAM_FIELD(RitiParams, name)

static const char *const CHARACTER_NAMES[] = {"room", "roaming", NULL};

/* These stay auto, since the performer or the listing gives them their values. */
#define PLAYED                                                                               \
    .frequency = PARAM_AUTO, .interpolations_1 = PARAM_AUTO, .interpolations_2 = PARAM_AUTO, \
    .external_sum = PARAM_AUTO

static const RitiParams CHARACTERS[] = {
    [ROOM] = {PLAYED, .resonance = 1, .opening = 30},
    [ROAMING] = {PLAYED, .resonance = 0, .opening = 0},
};

static const Param PARAMS[] = {
    {FIELD(character), PARAM_CHOICE, NULL, ROOM, 0, ROAMING, .fixed = true,
     .choices = CHARACTER_NAMES,
     .help =
         "Whether the room or chance leads the faders; it also gives `resonance` and `opening`"},
    {FIELD(dt), PARAM_NUMBER, NULL, 0.62, 0, 1, .help = "Time step of Lorenz's equations"},
    {FIELD(sigma), PARAM_NUMBER, NULL, 8.2, 0, 100, .help = "Lorenz's sigma: how y pulls x"},
    {FIELD(rho), PARAM_NUMBER, NULL, 0.01, 0, 0.1, .help = "Lorenz's rho: how x drives y"},
    {FIELD(beta), PARAM_NUMBER, NULL, 0.1, 0, 10, .help = "Lorenz's beta: how fast z decays"},
    {FIELD(bp_bypass), PARAM_NUMBER, NULL, 0, 0, 0.1,
     .help = "Share of the sound that goes around the filter banks"},
    {FIELD(frequency), PARAM_NUMBER, NULL, PARAM_AUTO, -1, 1, .may_be_auto = true,
     .help = "Transposes the banks; 0.25 is an octave. With auto the room moves it (listing: 0)"},
    {FIELD(bandwidth), PARAM_NUMBER, "Hz", 1, 1, 100,
     .help = "Width of each partial; wider is weaker, and lets more of the room through"},
    {FIELD(interpolations_1), PARAM_NUMBER, NULL, PARAM_AUTO, 0, 1, .may_be_auto = true,
     .help = "Blends cello note D to C, and G to E. With auto the room moves it (listing: 1)"},
    {FIELD(interpolations_2), PARAM_NUMBER, NULL, PARAM_AUTO, 0, 1, .may_be_auto = true,
     .help = "Blends those two blends. With auto the room moves it (listing: 1)"},
    {FIELD(lorenz_tan), PARAM_NUMBER, NULL, 0, 0, 10, .help = "Extra headroom in the saturators"},
    {FIELD(lorenz_fb), PARAM_NUMBER, NULL, 0, -1, 1,
     .help = "Feedback within each voice, as a power of 10"},
    {FIELD(network_fb), PARAM_NUMBER, NULL, 0, -1, 1,
     .help = "Feedback between the voices, as a power of 10"},
    {FIELD(external_sum), PARAM_NUMBER, NULL, PARAM_AUTO, 0, 100, .may_be_auto = true,
     .help = "Gain of the microphones into the voices; auto is 20 (listing: 0)"},
    {FIELD(master), PARAM_NUMBER, NULL, 1, 0, 1,
     .help = "Output level; 1 is just under the ceiling (listing: full scale)"},
    {FIELD(pace), PARAM_NUMBER, NULL, 1, 0, 10,
     .help = "How fast the room moves the controls that are auto; 0 holds them"},
    {FIELD(resonance), PARAM_NUMBER, NULL, PARAM_AUTO, 0, 2, .may_be_auto = true,
     .help = "Decibels that a partial gains for each by which the room answers it more strongly"},
    {FIELD(opening), PARAM_NUMBER, "Hz", PARAM_AUTO, 0, 100, .may_be_auto = true,
     .help = "Added to `bandwidth` while a visitor is heard, which lets the voice through"},
    {FIELD(listing), PARAM_SWITCH, .fixed = true,
     .help = "Play the thesis listing, with its start-up, its level and still controls"},
};

static const Reading READINGS[] = {
    {"level", "dB", VOICES, "Each voice's output over the last whole tenth of a second"},
    {"room_answer", "dB", 1, "How much more strongly than usual the room answers"},
    {"blend", NULL, 2, "Where interpolations_1 and interpolations_2 stand"},
    {"transposition", NULL, 1, "The banks' frequencies over the cello's"},
    {"visitor", NULL, 1, "How far a visitor's sound has opened the banks, from 0 to 1"},
};

enum {
    DT,
    SIGMA,
    RHO,
    BETA,
    BYPASS,
    TRANSPOSITION,
    BANDWIDTH,
    BLEND_1,
    BLEND_2,
    HEADROOM,
    VOICE_FEEDBACK,
    NETWORK_FEEDBACK,
    EXTERNAL,
    MASTER,
    CONTROL_COUNT
};

enum { SPAN = CANON_MAX_SPAN }; /* samples between steps of the controls */

static const double GLIDE_S = 0.5;
static const double EXTERNAL_SUM = 20;
static const double CEILING_SHARE = 0.9; /* the normalisers overshoot a little */

typedef struct {
    size_t window, filled; /* samples */
    double energy[VOICES];
    float level_db[VOICES];
} Meter;

typedef struct {
    const RitiParams *params;
    AgentFormat format;
    Canon canon;
    RoomEar *ear;
    Performer performer;
    Voicing voicing;
    double controls[CONTROL_COUNT];
    size_t until_step;
    double heard, played; /* energy since the last step */
    Meter meter;
} Riti;

static double or_auto(double value, double automatic)
{
    return isnan(value) ? automatic : value;
}

/* Where each control is heading. */
static void aim(const Riti *riti, double *targets)
{
    const RitiParams *params = riti->params;
    const Fader *faders = riti->performer.faders;
    double scale = params->listing ? 1 : CEILING_SHARE * riti->format.ceiling;
    targets[DT] = params->dt;
    targets[SIGMA] = params->sigma;
    targets[RHO] = params->rho;
    targets[BETA] = params->beta;
    targets[BYPASS] = params->bp_bypass;
    targets[TRANSPOSITION] = exp2(4 * or_auto(params->frequency, faders[FADER_FREQUENCY].value));
    targets[BANDWIDTH] = params->bandwidth + params->opening * room_ear_visitor(riti->ear);
    targets[BLEND_1] = or_auto(params->interpolations_1, faders[FADER_BLEND_1].value);
    targets[BLEND_2] = or_auto(params->interpolations_2, faders[FADER_BLEND_2].value);
    targets[HEADROOM] = params->lorenz_tan;
    targets[VOICE_FEEDBACK] = exp(M_LN10 * params->lorenz_fb);
    targets[NETWORK_FEEDBACK] = exp(M_LN10 * params->network_fb);
    targets[EXTERNAL] = or_auto(params->external_sum, params->listing ? 0 : EXTERNAL_SUM) / scale;
    targets[MASTER] = params->master * scale;
}

static void tune_canon(Canon *canon, const double *controls)
{
    VoiceControls voices = {
        .dt = controls[DT],
        .sigma = controls[SIGMA],
        .rho = controls[RHO],
        .beta = controls[BETA],
        .feedback = controls[VOICE_FEEDBACK],
        .headroom = controls[HEADROOM],
        .bypass = controls[BYPASS],
        .tuning = {{controls[BLEND_1], controls[BLEND_2]},
                   controls[TRANSPOSITION],
                   controls[BANDWIDTH]},
    };
    voices_tune(&canon->voices, &voices);
    canon->feedback = (float)controls[NETWORK_FEEDBACK];
    canon->external = (float)controls[EXTERNAL];
}

static void follow_room(Riti *riti)
{
    Voices *voices = &riti->canon.voices;
    double step_s = SPAN / riti->format.rate_hz;
    if (room_ear_step(riti->ear, step_s)) {
        voicing_aim(&riti->voicing, riti->ear, voices->controls.tuning, riti->params->resonance);
    }
    voicing_glide(&riti->voicing, &voices->banks, step_s);
}

static void step_controls(Riti *riti)
{
    if (!riti->params->listing) {
        follow_room(riti);
        performer_step(&riti->performer, riti->heard / SPAN, riti->played / SPAN,
                       riti->params->pace);
    }
    riti->heard = riti->played = 0;
    riti->until_step = riti->canon.opening_left > 0 ? 1 : SPAN;

    double targets[CONTROL_COUNT];
    aim(riti, targets);
    double share = -expm1(-(double)riti->until_step / (GLIDE_S * riti->format.rate_hz));
    for (size_t i = 0; i < CONTROL_COUNT; i++) {
        riti->controls[i] += share * (targets[i] - riti->controls[i]);
    }
    tune_canon(&riti->canon, riti->controls);
}

static void reset(void *state)
{
    Riti *riti = state;
    double rate_hz = riti->format.rate_hz;
    canon_start(&riti->canon, riti->params->listing, rate_hz);
    room_ear_clear(riti->ear);
    riti->voicing = (Voicing){0};
    performer_start(&riti->performer, riti->params->character == ROOM ? riti->ear : NULL,
                    riti->format.seed, rate_hz / SPAN);
    riti->until_step = 0;
    riti->heard = riti->played = 0;
    riti->meter = (Meter){.window = delay_samples(0.1, rate_hz),
                          .level_db = {SILENCE_DB, SILENCE_DB, SILENCE_DB, SILENCE_DB}};
    aim(riti, riti->controls);
    /* The listing's controls rise from 0, so its filters swoop up from 0 Hz. */
    for (size_t i = 0; riti->params->listing && i < CONTROL_COUNT; i++) {
        riti->controls[i] = 0;
    }
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    (void)type;
    (void)error;
    Riti *riti = allocate(1, sizeof *riti);
    riti->params = params;
    riti->format = format;
    canon_init(&riti->canon, riti->params->listing, format.rate_hz);
    riti->ear = room_ear_new(format.ceiling, format.rate_hz);
    reset(riti);
    return riti;
}

static void destroy(void *state)
{
    Riti *riti = state;
    canon_release(&riti->canon);
    room_ear_free(riti->ear);
    free(riti);
}

static void meter_add(Meter *meter, float (*voices)[SPAN], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        for (size_t voice = 0; voice < VOICES; voice++) {
            meter->energy[voice] += voices[voice][i] * voices[voice][i];
        }
    }
    meter->filled += count;
    if (meter->filled == meter->window) {
        for (size_t voice = 0; voice < VOICES; voice++) {
            meter->level_db[voice] = (float)power_to_db(meter->energy[voice] / meter->window);
            meter->energy[voice] = 0;
        }
        meter->filled = 0;
    }
}

static void play_span(Riti *riti, const float *const *in, float *const *out, size_t count)
{
    float microphones[SPAN], speakers[SPAN];
    float voices[VOICES][SPAN];
    fold_channels(in, riti->format.inputs, (float *const[]){microphones}, 1, count);
    canon_process(&riti->canon, microphones, voices, count);

    float master = (float)riti->controls[MASTER];
    for (size_t i = 0; i < count; i++) {
        float sum = 0;
        for (size_t voice = 0; voice < VOICES; voice++) {
            voices[voice][i] *= master;
            sum += voices[voice][i];
        }
        riti->heard += microphones[i] * microphones[i];
        riti->played += sum * sum / (VOICES * VOICES);
        speakers[i] = sum / VOICES;
    }
    room_ear_hear(riti->ear, microphones, speakers, count);
    meter_add(&riti->meter, voices, count);
    fold_channels((const float *const[]){voices[0], voices[1], voices[2], voices[3]}, VOICES, out,
                  riti->format.outputs, count);
}

static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    Riti *riti = state;
    for (size_t done = 0; done < count;) {
        if (riti->until_step == 0) {
            step_controls(riti);
        }
        size_t until_metered = riti->meter.window - riti->meter.filled;
        size_t span = min_size(count - done, min_size(riti->until_step, until_metered));
        const float *span_in[AGENT_MAX_CHANNELS];
        float *span_out[AGENT_MAX_CHANNELS];
        for (size_t i = 0; i < riti->format.inputs; i++) {
            span_in[i] = in[i] + done;
        }
        for (size_t i = 0; i < riti->format.outputs; i++) {
            span_out[i] = out[i] + done;
        }
        play_span(riti, span_in, span_out, span);
        riti->until_step -= span;
        done += span;
    }
}

static void read_state(const void *state, float *values)
{
    const Riti *riti = state;
    for (size_t voice = 0; voice < VOICES; voice++) {
        *values++ = riti->meter.level_db[voice];
    }
    *values++ = (float)riti->performer.answer_db;
    *values++ = (float)riti->controls[BLEND_1];
    *values++ = (float)riti->controls[BLEND_2];
    *values++ = (float)riti->controls[TRANSPOSITION];
    *values = (float)room_ear_visitor(riti->ear);
}

const AgentType RITI = {
    .name = "riti",
    .element = "RITI",
    .summary = "Spanedda's Room Is The Interface: four Lorenz voices with a cello's body, in canon",
    .params = PARAM_TABLE(RitiParams, PARAMS),
    .readings = {READINGS, COUNT_OF(READINGS)},
    .characters = CHARACTERS,
    .inputs = 4,
    .outputs = VOICES,
    .loop_gain_db = 0,
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .process = process,
    .read = read_state,
};
