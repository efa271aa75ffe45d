/* CoFlo, by Chris Kiefer, Dan Overholt and Alice Eldridge (2020). A howl is simpler than lively
 * sound, so the gain falls as the measured complexity does:
 *
 *     inputs > gains > sum > strings > reverb > x gain > guard > speaker
 *                       |                         ^   |
 *                       +> ETC > damping > low-pass   |
 *                                   ^----- level -----+
 *
 * The strings and the guard are this project's. The gains are decided every 4/3 ms, and ramp in
 * between. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/agents/coflo/guard.h"
#include "node/agents/coflo/strings.h"
#include "node/dsp/biquad.h"
#include "node/dsp/complexity.h"
#include "node/dsp/ramp.h"
#include "node/dsp/reverb.h"

enum { STRINGS, PAPER, PULSE };

typedef struct {
    int character;
    double alpha, phi, lambda, weighting;
    double strings, lowest_note, stamina;
    int n, beta, m, eta, gamma;
    double reverb, reverb_time;
    bool guard;
    double gains[AGENT_MAX_CHANNELS];
} CofloParams;

#define INPUT_GAIN(number)                                                                         \
    {                                                                                              \
        "gain_" #number, offsetof(CofloParams, gains[(number)-1]), PARAM_NUMBER, "dB", 0, -84, 24, \
            .help = "The gain of input " #number                                                   \
    }

static const char *const CHARACTER_NAMES[] = {"strings", "paper", "pulse", NULL};

static const CofloParams CHARACTERS[] = {
    [STRINGS] = {.weighting = 1, .strings = 1},
    [PAPER] = {.weighting = 1, .strings = 0},
    [PULSE] = {.weighting = 0, .strings = 0},
};

static const Param PARAMS[] = {
    {PARAM_FIELD(CofloParams, character), PARAM_CHOICE, NULL, STRINGS, 0, PULSE, .fixed = true,
     .choices = CHARACTER_NAMES,
     .help = "The kind of music; it gives every parameter that is auto its value"},
    {PARAM_FIELD(CofloParams, alpha), PARAM_NUMBER, NULL, 1, 0, 10,
     .help = "Damping: how far simple sound turns the gain down; 0 lets it howl"},
    {PARAM_FIELD(CofloParams, phi), PARAM_NUMBER, NULL, 1, 0.5, 3,
     .help = "The damping's exponent; more spares sound that is only a little simple"},
    {PARAM_FIELD(CofloParams, lambda), PARAM_NUMBER, "Hz", 1.5, 0.05, 50,
     .help = "How fast the gain follows: the cutoff of its low-pass"},
    {PARAM_FIELD(CofloParams, weighting), PARAM_NUMBER, NULL, PARAM_AUTO, 0, 1, .may_be_auto = true,
     .help = "How far uneven and quiet sound is spared; 0 is the paper's equation as printed"},
    {PARAM_FIELD(CofloParams, strings), PARAM_NUMBER, NULL, PARAM_AUTO, 0, 1, .may_be_auto = true,
     .help = "The share of the loop that runs through the strings"},
    {PARAM_FIELD(CofloParams, lowest_note), PARAM_NUMBER, "Hz", 196, 60, 600,
     .help = "The foot of the strings' scale, which spans three octaves and a tone"},
    {PARAM_FIELD(CofloParams, stamina), PARAM_NUMBER, "s", 1.5, 0.1, 600,
     .help =
         "Time in which wholly simple sound tires a full string; notes last several times this"},
    {PARAM_FIELD(CofloParams, n), PARAM_INTEGER, NULL, 64, 8, COMPLEXITY_MAX_WINDOW,
     .help = "The RMS window, in samples at 44.1 kHz; low howls need a longer one"},
    {PARAM_FIELD(CofloParams, beta), PARAM_INTEGER, NULL, 32, 8, COMPLEXITY_MAX_WINDOW,
     .help = "From one RMS value to the next, in samples at 44.1 kHz"},
    {PARAM_FIELD(CofloParams, m), PARAM_INTEGER, NULL, 50, 4, ETC_MAX_LENGTH,
     .help = "How many RMS values the ETC is taken of"},
    {PARAM_FIELD(CofloParams, eta), PARAM_INTEGER, NULL, 25, 1, 256,
     .help = "RMS values from one ETC to the next"},
    {PARAM_FIELD(CofloParams, gamma), PARAM_INTEGER, NULL, 8, 2, ETC_MAX_SYMBOL,
     .help = "The number of levels that RMS values are sorted into"},
    {PARAM_FIELD(CofloParams, reverb), PARAM_NUMBER, NULL, 0, 0, 1,
     .help = "The share of reverb in the loop"},
    {PARAM_FIELD(CofloParams, reverb_time), PARAM_NUMBER, "s", 2, 0.2, 20,
     .help = "The time in which the reverb falls by 60 dB"},
    {PARAM_FIELD(CofloParams, guard), PARAM_SWITCH, NULL, true, 0, 1,
     .help = "Catch peaks, and steer a loop without `weighting`; it lets go as `alpha` nears 0"},
    INPUT_GAIN(1),
    INPUT_GAIN(2),
    INPUT_GAIN(3),
    INPUT_GAIN(4),
    INPUT_GAIN(5),
    INPUT_GAIN(6),
    INPUT_GAIN(7),
    INPUT_GAIN(8),
};

static const Reading READINGS[] = {
    {"etc", NULL, 1, "The input's complexity, from 0 to 1"},
    {"gain", NULL, 1, "The gain that follows from it, from 0 to 1"},
    {"guard_db", "dB", 1, "What the guard adds to that"},
    {"note", "Hz", 1, "The note of the string that rings most, or 0"},
};

#define STEPS_PER_S 750
#define STEPS_PER_STRING_STEP 2
#define GLIDE_S 0.03
#define SMOOTHING_Q 0.1
#define SILENT_SHARE 1e-6

/* Faint sound has this weight, and sound with an RMS of this share of the ceiling has 1 more. */
#define FAINT_WEIGHT 0.25
#define LOUD_SHARE 0.21
#define LEVEL_S 0.05

/* Over this span of alpha the strings stop seeking feedback, and let half the sound go by. */
#define EAGER_ALPHA 2.0
#define PASSIVE_ALPHA 6.0

_Static_assert(AGENT_MAX_RATE_HZ / STEPS_PER_S <= AGENT_MAX_BLOCK, "a step must fit a block");
_Static_assert((int)AGENT_MAX_BLOCK <= RESONATORS_MAX_BLOCK, "a block must fit the resonators");

typedef struct {
    double gain; /* linear */
    Lag glide;
    Ramp ramp;
} Input;

typedef struct {
    const CofloParams *params;
    AgentFormat format;
    size_t step_length, place; /* samples */
    double step_rate_hz;

    Input inputs[AGENT_MAX_CHANNELS];
    ComplexityMeter *meter;
    Strings strings;
    Lag string_share;
    size_t string_steps;
    Reverb reverb;
    Lag reverb_share;
    Biquad smoothing;
    Ramp gain;
    float played[AGENT_MAX_BLOCK]; /* in this step */
    Lag played_power;
    Guard guard;
} Coflo;

/* The authors' program weighs the simplicity by the evenness of the RMS values, and can spare
 * quiet sound; their paper leaves both out. */
static double weight(const Coflo *coflo)
{
    double loud = LOUD_SHARE * coflo->format.ceiling;
    return complexity_evenness(coflo->meter) *
           (FAINT_WEIGHT + coflo->played_power.value / (loud * loud));
}

/* The paper's equation 3. */
static double damped_gain(const Coflo *coflo)
{
    const CofloParams *params = coflo->params;
    double damping = (1 - complexity_value(coflo->meter)) * params->alpha *
                     (1 + params->weighting * (weight(coflo) - 1));
    return 1 - clamp(params->phi == 1 ? damping : pow(damping, params->phi), 0, 1);
}

static bool has_strings(const Coflo *coflo)
{
    return coflo->string_share.value > SILENT_SHARE;
}

static void step_strings(Coflo *coflo)
{
    const CofloParams *params = coflo->params;
    double eagerness = clamp((PASSIVE_ALPHA - params->alpha) / (PASSIVE_ALPHA - EAGER_ALPHA), 0, 1);
    lag_tick(&coflo->string_share,
             params->strings * clamp(params->alpha, 0, 1) * (1 + eagerness) / 2);
    if (has_strings(coflo) && coflo->string_steps++ % STEPS_PER_STRING_STEP == 0) {
        double simplicity =
            (1 - complexity_value(coflo->meter)) * complexity_evenness(coflo->meter);
        strings_step(&coflo->strings,
                     (Playing){params->lowest_note, params->stamina, eagerness, simplicity});
    }
}

static double guard_strength(const CofloParams *params)
{
    return params->guard ? clamp(params->alpha, 0, 1) : 0;
}

static void start_step(Coflo *coflo)
{
    lag_tick(&coflo->played_power,
             block_energy(coflo->played, coflo->step_length) / (double)coflo->step_length);
    step_strings(coflo);
    ramp_to(&coflo->gain, biquad_tick(&coflo->smoothing, damped_gain(coflo)), coflo->step_length);
    guard_step(&coflo->guard, guard_strength(coflo->params), 1 - coflo->params->weighting);
    double trim = db_to_gain(coflo->guard.trim_db);
    for (Input *input = coflo->inputs; input < coflo->inputs + coflo->format.inputs; input++) {
        ramp_to(&input->ramp, trim * lag_tick(&input->glide, input->gain), coflo->step_length);
    }
}

/* It rests while its share is 0, and starts again without the tail that it held. */
static void add_reverb(Coflo *coflo, float *sound, size_t count)
{
    double wanted = coflo->params->reverb;
    Lag *share = &coflo->reverb_share;
    if (share->value <= SILENT_SHARE && wanted > SILENT_SHARE) {
        reverb_clear(&coflo->reverb);
        share->value = wanted * (1 - share->keep) + SILENT_SHARE;
    }
    for (size_t i = 0; i < count && share->value > SILENT_SHARE; i++) {
        float wet = reverb_tick(&coflo->reverb, sound[i]);
        sound[i] += (float)lag_tick(share, wanted) * (wet - sound[i]);
    }
}

static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    Coflo *coflo = state;
    memset(out[0], 0, count * sizeof(float));
    for (size_t done = 0, span; done < count; done += span) {
        if (coflo->place == coflo->step_length) {
            coflo->place = 0;
            start_step(coflo);
        }
        float *sound = out[0] + done;
        span = min_size(count - done, coflo->step_length - coflo->place);
        for (size_t channel = 0; channel < coflo->format.inputs; channel++) {
            ramp_add(coflo->inputs[channel].ramp, coflo->place, in[channel] + done, sound, span);
        }
        complexity_process(coflo->meter, sound, span);
        if (has_strings(coflo)) {
            resonators_process(&coflo->strings.resonators, (float)coflo->string_share.value, sound,
                               span);
        }
        add_reverb(coflo, sound, span);
        ramp_scale(coflo->gain, coflo->place, sound, span);
        memcpy(coflo->played + coflo->place, sound, span * sizeof(float));
        guard_process(&coflo->guard, sound, span);
        coflo->place += span;
    }
    for (size_t channel = 1; channel < coflo->format.outputs; channel++) {
        memcpy(out[channel], out[0], count * sizeof(float));
    }
}

static void retune(void *state)
{
    Coflo *coflo = state;
    const CofloParams *params = coflo->params;
    for (size_t channel = 0; channel < coflo->format.inputs; channel++) {
        coflo->inputs[channel].gain = db_to_gain(params->gains[channel]);
    }
    complexity_tune(coflo->meter, (ComplexityConfig){params->n, params->beta, params->m,
                                                     params->eta, params->gamma});
    biquad_tune(&coflo->smoothing, (BiquadConfig){BIQUAD_LOW_PASS, params->lambda, SMOOTHING_Q, 0},
                coflo->step_rate_hz);
    reverb_tune(&coflo->reverb, params->reverb_time);
}

static void reset(void *state)
{
    Coflo *coflo = state;
    complexity_clear(coflo->meter);
    strings_start(&coflo->strings, coflo->format.ceiling, coflo->format.rate_hz,
                  STEPS_PER_STRING_STEP * coflo->step_length, coflo->format.seed);
    coflo->string_steps = 0;
    memset(coflo->played, 0, sizeof coflo->played);
    coflo->played_power.value = 0;
    reverb_clear(&coflo->reverb);
    biquad_clear(&coflo->smoothing);
    coflo->gain = (Ramp){0};
    coflo->guard =
        guard_start(coflo->format.ceiling, coflo->format.rate_hz, 1 / coflo->step_rate_hz);
    coflo->place = coflo->step_length;
}

static void read_values(const void *state, float *values)
{
    const Coflo *coflo = state;
    values[0] = (float)complexity_value(coflo->meter);
    values[1] = coflo->gain.end;
    values[2] = (float)(coflo->guard.trim_db - gain_to_db(coflo->guard.overload));
    values[3] = has_strings(coflo) ? (float)strings_main_hz(&coflo->strings) : 0;
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    (void)type, (void)error;
    Coflo *coflo = allocate(1, sizeof *coflo);
    coflo->params = params;
    coflo->format = format;
    coflo->step_length = (size_t)lround(format.rate_hz / STEPS_PER_S);
    coflo->step_rate_hz = format.rate_hz / (double)coflo->step_length;
    for (size_t channel = 0; channel < format.inputs; channel++) {
        lag_tune(&coflo->inputs[channel].glide, GLIDE_S, coflo->step_rate_hz);
    }
    coflo->meter = complexity_new(format.rate_hz);
    lag_tune(&coflo->string_share, GLIDE_S, coflo->step_rate_hz);
    lag_tune(&coflo->played_power, LEVEL_S, coflo->step_rate_hz);
    reverb_init(&coflo->reverb, format.rate_hz);
    lag_tune(&coflo->reverb_share, GLIDE_S, format.rate_hz);
    retune(coflo);
    reset(coflo);
    return coflo;
}

static void destroy(void *state)
{
    Coflo *coflo = state;
    complexity_free(coflo->meter);
    reverb_release(&coflo->reverb);
    free(coflo);
}

const AgentType COFLO = {
    .name = "coflo",
    .element = "CoFlo",
    .summary = "Feedback whose gain falls as its complexity does (Kiefer, Overholt and Eldridge)",
    .params = PARAM_TABLE(CofloParams, PARAMS),
    .readings = {READINGS, COUNT_OF(READINGS)},
    .characters = CHARACTERS,
    .inputs = 1,
    .outputs = 1,
    .loop_gain_db = 12,
    .shuns_noise = true,
    .create = create,
    .destroy = destroy,
    .retune = retune,
    .reset = reset,
    .process = process,
    .read = read_values,
};
