/* LAR, Agostino Di Scipio's audio feedback with self-regulated gain, after listings 2 and 4 of Luca
 * Spanedda's thesis (2022). The louder the microphone, the lower the gain. For each microphone:
 *
 *     peak form       mic > x (1 - peak) > speaker
 *
 *     follower form   mic > gain A > band > x (1 - follower) > speaker
 *                     mic > gain B > band > follower
 *
 * As listed, neither holds a tone in a linear room: the peak never falls, so one clap ends the
 * piece, and the follower is seconds late, so the loop swings between overload and silence. Unless
 * `listing` is set, the peak falls slowly, and the follower form plays through the peak form. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/dsp/follower.h"

typedef enum { FORM_FOLLOWER, FORM_PEAK } Form;

typedef struct {
    int form;
    double level, release, recovery;
    double gain_a, gain_b;
    bool listing;
} LarParams;

static const char *const FORMS[] = {"follower", "peak", NULL};

static const Param PARAMS[] = {
    {PARAM_FIELD(LarParams, form), PARAM_CHOICE, NULL, FORM_FOLLOWER, 0, 1, .fixed = true,
     .choices = FORMS, .help = "What turns the gain down: the slow mean level, or the peak alone"},
    {PARAM_FIELD(LarParams, level), PARAM_NUMBER, "dB", -3, -40, 0,
     .help = "The highest peak that it plays, against the node's ceiling"},
    {PARAM_FIELD(LarParams, release), PARAM_NUMBER, "s", 30, 1, 600,
     .help = "The time in which the held peak falls by 60 dB"},
    {PARAM_FIELD(LarParams, recovery), PARAM_NUMBER, "s", 1.5, 0.5, 600,
     .help = "The same while the tone is dying, if that is shorter; 600 leaves it to `release`"},
    {PARAM_FIELD(LarParams, gain_a), PARAM_NUMBER, "dB", 0, -84, 24,
     .help = "Follower form: the gain of the sound"},
    {PARAM_FIELD(LarParams, gain_b), PARAM_NUMBER, "dB", 0, -84, 24,
     .help = "Follower form: the gain into the follower; more makes the tone quieter"},
    {PARAM_FIELD(LarParams, listing), PARAM_SWITCH, NULL, false, 0, 1, .fixed = true,
     .help = "Compute exactly what the thesis lists; `level`, `release` and `recovery` then do "
             "nothing"},
};

static const Reading READINGS[] = {
    {"gain", NULL, 1, "What is left of the first microphone's gain"},
    {"peak", NULL, 1, "Its held peak; at 1 the gain is 0"},
    {"cntrl_mic", NULL, 1, "Its follower; at 1 the gain is 0"},
    {"peak_out", NULL, 1, "Its latest sample out of the peak form"},
    {"sig1", NULL, 1, "Its latest sample out of the follower form"},
};

typedef struct {
    SmoothGain gain_a, gain_b;
    MicrophoneBand sound_band, control_band;
    Follower follower;
    Lag sensitivity; /* 1 over the input peak at which the gain is 0 */
    double peak, recent_peak, control;
    double peak_out, follower_out;
} Voice;

typedef struct {
    const LarParams *params;
    AgentFormat format;
    double sensitivity;
    double peak_keep, dying_keep, recent_keep; /* per sample */
    Voice voices[AGENT_MAX_CHANNELS];
} Lar;

/* Scales the follower's input so that it reads 1.3 times a sine's peak. It then does most of the
 * work, and with much more it would start to swing. */
#define FOLLOWER_SCALE 0.01

/* A tone is dying once the peak of its last moments is this share of the held one. */
#define DYING_SHARE 0.7
#define RECENT_S 0.1

static double peak_form(const Lar *lar, Voice *voice, double in)
{
    double magnitude = fabs(in) * voice->sensitivity.value;
    double recent = voice->recent_peak * lar->recent_keep;
    voice->recent_peak = magnitude > recent ? magnitude : recent;
    bool dying = voice->recent_peak < DYING_SHARE * voice->peak;
    double held = voice->peak * (dying ? lar->dying_keep : lar->peak_keep);
    voice->peak = magnitude > held ? magnitude : held;
    if (!lar->params->listing && voice->peak > 1) {
        voice->peak = 1;
    }
    return voice->peak_out = in * (1 - voice->peak);
}

static double follower_form(const Lar *lar, Voice *voice, double in)
{
    double sound = microphone_band_tick(&voice->sound_band, in * smooth_gain_tick(&voice->gain_a));
    double sensed =
        microphone_band_tick(&voice->control_band, in * smooth_gain_tick(&voice->gain_b));
    if (lar->params->listing) {
        voice->control = follower_tick(&voice->follower, sensed);
    } else {
        sensed *= FOLLOWER_SCALE * voice->sensitivity.value;
        voice->control = clamp(follower_tick(&voice->follower, sensed), 0, 1);
        sound = peak_form(lar, voice, sound);
    }
    return voice->follower_out = sound * (1 - voice->control);
}

static void play_voice(const Lar *lar, Voice *voice, const float *in, float *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        lag_tick(&voice->sensitivity, lar->sensitivity);
        out[i] = (float)(lar->params->form == FORM_PEAK ? peak_form(lar, voice, in[i])
                                                        : follower_form(lar, voice, in[i]));
    }
}

/* Microphones are dealt out to the speakers in turn. A speaker with several plays their mean, and
 * spare speakers start again from the first. */
static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    Lar *lar = state;
    size_t inputs = lar->format.inputs, outputs = lar->format.outputs;
    for (size_t channel = 0; channel < min_size(inputs, outputs); channel++) {
        play_voice(lar, &lar->voices[channel], in[channel], out[channel], count);
    }
    for (size_t channel = outputs; outputs > 0 && channel < inputs; channel++) {
        float sound[AGENT_MAX_BLOCK], *speaker = out[channel % outputs];
        size_t mixed = channel / outputs + 1;
        play_voice(lar, &lar->voices[channel], in[channel], sound, count);
        for (size_t i = 0; i < count; i++) {
            speaker[i] += (sound[i] - speaker[i]) / (float)mixed;
        }
    }
    for (size_t channel = inputs; channel < outputs; channel++) {
        memcpy(out[channel], out[channel - inputs], count * sizeof(float));
    }
}

static void retune(void *state)
{
    Lar *lar = state;
    const LarParams *params = lar->params;
    double rate_hz = lar->format.rate_hz;
    /* x (1 - x) is at most a quarter. */
    double full_scale = 4 * lar->format.ceiling * db_to_gain(params->level);
    lar->sensitivity = params->listing ? 1 : 1 / full_scale;
    lar->peak_keep = params->listing ? 1 : db_to_gain(-60 / (params->release * rate_hz));
    lar->dying_keep =
        params->listing ? 1 : fmin(lar->peak_keep, db_to_gain(-60 / (params->recovery * rate_hz)));
    lar->recent_keep = exp(-1 / (RECENT_S * rate_hz));
    for (size_t channel = 0; channel < lar->format.inputs; channel++) {
        smooth_gain_set(&lar->voices[channel].gain_a, params->gain_a, rate_hz);
        smooth_gain_set(&lar->voices[channel].gain_b, params->gain_b, rate_hz);
    }
}

static void reset(void *state)
{
    Lar *lar = state;
    for (size_t channel = 0; channel < lar->format.inputs; channel++) {
        Voice *voice = &lar->voices[channel];
        *voice = (Voice){.follower = voice->follower};
        follower_clear(&voice->follower);
        microphone_band_start(&voice->sound_band, lar->format.rate_hz);
        microphone_band_start(&voice->control_band, lar->format.rate_hz);
        lag_tune(&voice->sensitivity, 0.05, lar->format.rate_hz);
    }
    retune(lar);
    for (size_t channel = 0; channel < lar->format.inputs; channel++) {
        lar->voices[channel].sensitivity.value = lar->sensitivity;
    }
}

static void read_values(const void *state, float *values)
{
    const Voice *voice = &((const Lar *)state)->voices[0];
    values[0] = (float)((1 - voice->peak) * (1 - voice->control));
    values[1] = (float)voice->peak;
    values[2] = (float)voice->control;
    values[3] = (float)voice->peak_out;
    values[4] = (float)voice->follower_out;
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    (void)type, (void)error;
    Lar *lar = allocate(1, sizeof *lar);
    lar->params = params;
    lar->format = format;
    for (size_t channel = 0; channel < format.inputs; channel++) {
        follower_init(&lar->voices[channel].follower, MICROPHONE_FOLLOWER, format.rate_hz);
    }
    reset(lar);
    return lar;
}

static void destroy(void *state)
{
    Lar *lar = state;
    for (size_t channel = 0; channel < lar->format.inputs; channel++) {
        follower_release(&lar->voices[channel].follower);
    }
    free(lar);
}

const AgentType LAR = {
    .name = "lar",
    .element = "LAR",
    .summary = "One steady feedback tone that regulates its own gain (Di Scipio)",
    .params = PARAM_TABLE(LarParams, PARAMS),
    .readings = {READINGS, COUNT_OF(READINGS)},
    .inputs = 1,
    .outputs = 1,
    .loop_gain_db = 9,
    .needs_feedback = true,
    .shuns_noise = true,
    .create = create,
    .destroy = destroy,
    .retune = retune,
    .reset = reset,
    .process = process,
    .read = read_values,
};
