/* CoFlo, by Chris Kiefer, Dan Overholt and Alice Eldridge (2020). A howl is simpler than lively
 * sound, so the gain falls as the measured complexity does:
 *
 *     inputs > gains > sum > reverb > x gain > speaker
 *                       |               ^
 *                       +> ETC > damping > low-pass
 *
 * ETC knows nothing of level: it can hold the loop just above the room's noise, and it takes a low
 * howl for a lively sound. The paper's instruments had a player to see to that. A node has the
 * guard: it slowly trims the inputs, at once catches what nears the ceiling, and dulls the treble
 * so that no howl is a whistle. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/dsp/biquad.h"
#include "node/dsp/complexity.h"
#include "node/dsp/lag.h"
#include "node/dsp/one_pole.h"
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

#define SMOOTHING_Q 0.1
#define SILENT_SHARE 1e-6

/* The guard keeps the output's peaks between these shares of the ceiling. */
#define GUARD_QUIET 0.06
#define GUARD_LOUD 0.7
#define GUARD_CUTOFF_HZ 3000.0
#define GUARD_RELEASE_DB_PER_S 6.0
#define TRIM_RANGE_DB 12.0
#define TRIM_DB_PER_S 1.0

typedef struct {
    double strength; /* 0..1 */
    double trim_db;
    int direction; /* of the trim: -1, 0 or 1 */
    OnePole low_pass;
    double sensitivity; /* 1 over the level that it catches */
    double keep;        /* per sample */
    double overload;    /* the held peak over that level, at least 1 */
    float peak;         /* of the output, since the last ETC */
    size_t samples;     /* since then */
} Guard;

typedef struct {
    const CofloParams *params;
    AgentFormat format;
    SmoothGain input_gains[AGENT_MAX_CHANNELS];
    ComplexityMeter *meter;
    Reverb reverb;
    Lag reverb_share;
    double wanted_gain;
    Biquad smoothing;
    Guard guard;
} Coflo;

static void sum_inputs(Coflo *coflo, const float *const *in, size_t start, float *sum, size_t count)
{
    memset(sum, 0, count * sizeof(float));
    for (size_t channel = 0; channel < coflo->format.inputs; channel++) {
        SmoothGain gain = coflo->input_gains[channel];
        for (size_t i = 0; i < count; i++) {
            sum[i] += in[channel][start + i] * (float)smooth_gain_tick(&gain);
        }
        coflo->input_gains[channel] = gain;
    }
}

static void add_reverb(Coflo *coflo, float *sound, size_t count)
{
    double wanted = coflo->params->reverb;
    for (size_t i = 0;
         i < count && (wanted > SILENT_SHARE || coflo->reverb_share.value > SILENT_SHARE); i++) {
        if (coflo->reverb_share.value <= SILENT_SHARE) {
            reverb_clear(&coflo->reverb); /* of the tail that it held when it was last stopped */
            coflo->reverb_share.value = 2 * SILENT_SHARE;
        }
        float share = (float)lag_tick(&coflo->reverb_share, wanted);
        sound[i] += share * (reverb_tick(&coflo->reverb, sound[i]) - sound[i]);
    }
}

static void apply_gain(Coflo *coflo, float *sound, size_t count)
{
    Biquad smoothing = coflo->smoothing;
    OnePole low_pass = coflo->guard.low_pass;
    double dulled = coflo->guard.strength;
    for (size_t i = 0; i < count; i++) {
        double softened = sound[i] - dulled * one_pole_high(&low_pass, sound[i]);
        sound[i] = (float)(softened * biquad_tick(&smoothing, coflo->wanted_gain));
    }
    coflo->smoothing = smoothing;
    coflo->guard.low_pass = low_pass;
}

static void catch_peaks(Guard *guard, float *sound, size_t count)
{
    float peak = block_peak(sound, count);
    guard->peak = fmaxf(guard->peak, peak);
    guard->samples += count;
    if (guard->overload == 1 && peak * guard->sensitivity <= 1) {
        return;
    }
    double overload = guard->overload;
    for (size_t i = 0; i < count; i++) {
        double now = clamp(fabsf(sound[i]) * guard->sensitivity, 1, INFINITY);
        double held = overload * guard->keep;
        overload = now > held ? now : held;
        sound[i] /= (float)overload;
    }
    guard->overload = overload;
}

/* Up from when the sound is faint until it is caught, and then down until it is faint. Holding one
 * level instead would leave a drone wherever ETC cannot break the howl. */
static void trim(Guard *guard, AgentFormat format)
{
    if (guard->overload > 1) {
        guard->direction = -1;
    } else if (guard->peak < GUARD_QUIET * format.ceiling) {
        guard->direction = 1;
    }
    double goal_db = guard->direction * guard->strength * TRIM_RANGE_DB;
    double step_db = TRIM_DB_PER_S * (double)guard->samples / format.rate_hz;
    guard->trim_db = clamp(goal_db, guard->trim_db - step_db, guard->trim_db + step_db);
    guard->peak = 0;
    guard->samples = 0;
}

static void set_gains(Coflo *coflo)
{
    const CofloParams *params = coflo->params;
    for (size_t channel = 0; channel < coflo->format.inputs; channel++) {
        smooth_gain_set(&coflo->input_gains[channel], params->gains[channel] + coflo->guard.trim_db,
                        coflo->format.rate_hz);
    }
    /* The paper's equation 3. */
    double simplicity = 1 - complexity_value(coflo->meter);
    coflo->wanted_gain = 1 - fmin(1, pow(simplicity * params->alpha, params->phi));
}

static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    Coflo *coflo = state;
    for (size_t done = 0, span; done < count; done += span) {
        float *sound = out[0] + done;
        size_t due = complexity_due(coflo->meter);
        span = min_size(count - done, due);
        sum_inputs(coflo, in, done, sound, span);
        complexity_process(coflo->meter, sound, span);
        add_reverb(coflo, sound, span);
        apply_gain(coflo, sound, span);
        catch_peaks(&coflo->guard, sound, span);
        if (span == due) {
            trim(&coflo->guard, coflo->format);
            set_gains(coflo);
        }
    }
    for (size_t channel = 1; channel < coflo->format.outputs; channel++) {
        memcpy(out[channel], out[0], count * sizeof(float));
    }
}

static void retune(void *state)
{
    Coflo *coflo = state;
    const CofloParams *params = coflo->params;
    double rate_hz = coflo->format.rate_hz;
    complexity_tune(coflo->meter, (ComplexityConfig){params->n, params->beta, params->m,
                                                     params->eta, params->gamma});
    biquad_tune(&coflo->smoothing, (BiquadConfig){BIQUAD_LOW_PASS, params->lambda, SMOOTHING_Q, 0},
                rate_hz);
    reverb_tune(&coflo->reverb, params->reverb_time);
    coflo->guard.strength = params->guard ? fmin(1, params->alpha) : 0;
    coflo->guard.sensitivity = coflo->guard.strength / (GUARD_LOUD * coflo->format.ceiling);
    set_gains(coflo);
}

static void reset(void *state)
{
    Coflo *coflo = state;
    complexity_clear(coflo->meter);
    reverb_clear(&coflo->reverb);
    biquad_clear(&coflo->smoothing);

    coflo->guard = (Guard){
        .keep = db_to_gain(-GUARD_RELEASE_DB_PER_S / coflo->format.rate_hz),
        .overload = 1,
    };
    one_pole_tune(&coflo->guard.low_pass, GUARD_CUTOFF_HZ, coflo->format.rate_hz);
    retune(coflo);
}

static void read_values(const void *state, float *values)
{
    const Coflo *coflo = state;
    values[0] = (float)complexity_value(coflo->meter);
    values[1] = (float)coflo->smoothing.out[0];
    values[2] = (float)(coflo->guard.trim_db - gain_to_db(coflo->guard.overload));
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    (void)type, (void)error;
    Coflo *coflo = allocate(1, sizeof *coflo);
    coflo->params = params;
    coflo->format = format;
    coflo->meter = complexity_new(format.rate_hz);
    reverb_init(&coflo->reverb, format.rate_hz);
    lag_tune(&coflo->reverb_share, 0.05, format.rate_hz);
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
    .create = create,
    .destroy = destroy,
    .retune = retune,
    .reset = reset,
    .process = process,
    .read = read_values,
};
