/* CoFlo, by Chris Kiefer, Dan Overholt and Alice Eldridge (2020). A howl is simpler than lively
 * sound, so the gain falls as the measured complexity does:
 *
 *     inputs > gains > sum > reverb > x gain > guard > speaker
 *                       |               ^
 *                       +> ETC > damping > low-pass
 *
 * The guard is this project's. The gains are decided every 4/3 ms, and ramp in between. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/agents/coflo/guard.h"
#include "node/dsp/biquad.h"
#include "node/dsp/complexity.h"
#include "node/dsp/ramp.h"
#include "node/dsp/reverb.h"

typedef struct {
    double alpha, phi, lambda;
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

static const Param PARAMS[] = {
    {PARAM_FIELD(CofloParams, alpha), PARAM_NUMBER, NULL, 1, 0, 10,
     .help = "Damping: how far simple sound turns the gain down; 0 lets it howl"},
    {PARAM_FIELD(CofloParams, phi), PARAM_NUMBER, NULL, 1, 0.5, 3,
     .help = "The damping's exponent; more spares sound that is only a little simple"},
    {PARAM_FIELD(CofloParams, lambda), PARAM_NUMBER, "Hz", 1.5, 0.05, 50,
     .help = "How fast the gain follows: the cutoff of its low-pass"},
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
     .help = "Keep the sound audible, soft and under the ceiling; it lets go as `alpha` nears 0"},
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
};

#define STEPS_PER_S 750.0
#define GLIDE_S 0.03
#define SMOOTHING_Q 0.1
#define SILENT_SHARE 1e-6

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
    Reverb reverb;
    Lag reverb_share;
    Biquad smoothing;
    Ramp gain;
    Guard guard;
} Coflo;

/* The paper's equation 3. */
static double damped_gain(const Coflo *coflo)
{
    double damping = (1 - complexity_value(coflo->meter)) * coflo->params->alpha;
    return 1 - clamp(pow(damping, coflo->params->phi), 0, 1);
}

static double guard_strength(const CofloParams *params)
{
    return params->guard ? clamp(params->alpha, 0, 1) : 0;
}

static void start_step(Coflo *coflo)
{
    ramp_to(&coflo->gain, biquad_tick(&coflo->smoothing, damped_gain(coflo)), coflo->step_length);
    guard_step(&coflo->guard, guard_strength(coflo->params));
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
        add_reverb(coflo, sound, span);
        ramp_scale(coflo->gain, coflo->place, sound, span);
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
    .inputs = 1,
    .outputs = 1,
    .loop_gain_db = 12,
    .needs_feedback = true,
    .shuns_noise = true,
    .create = create,
    .destroy = destroy,
    .retune = retune,
    .reset = reset,
    .process = process,
    .read = read_values,
};
