#include "node/engine/trim/trim.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/biquad.h"
#include "node/dsp/declicker.h"
#include "node/dsp/hum.h"
#include "node/dsp/level.h"

static const double DC_CUTOFF_HZ = 2;
static const double LEVEL_S = 0.02;

static const double MAX_GAIN_DB = 60, SHUT_DB = -80;

/* Until the first call the input is heard, too softly for a +10 dB loop to ring. */
static const double FIRST_GAIN_DB = -12, FIRST_S = 0.25, LATEST_FIRST_S = 1;

/* The last of the way up is slow after a fault, when somebody may be standing at the speaker. */
static const double FAST_DB_PER_S = 400, RISE_DB_PER_S = 100, WARY_DB_PER_S = 6, APPROACH_DB = 24;

/* A lone resonance that comes back out of phase never rings, however strong it is, and a loop that
 * was taken by ear is a guess. So an agent that needs feedback and stays silent is given more gain
 * until it rings. The longer it has sounded, the longer a silence counts as part of the piece. */
static const double SILENT_UNDER_CEILING_DB = 15, LEAST_PATIENCE_S = 8, MOST_PATIENCE_S = 300;
static const double GATE_PATIENCE_S = 3, COAX_DB_PER_S = 2, MOST_COAX_DB = 18;

/* An agent that shuns noise would turn itself down for noise that is this loud, before the loop
 * could ring. So it then hears no treble, which holds most of the noise, and only a tone counts as
 * sound. */
static const double NOISE_UNDER_CEILING_DB = 19, NOISY_CUTOFF_HZ = 2000;

typedef struct {
    double dc, dc_at_tick;
    Declicker declicker;
    Biquad low_pass;
} Microphone;

struct Trim {
    TrimConfig config;
    double tick_s, dc_share;
    LoopFinder *finder; /* NULL when the gain is fixed */
    size_t position;    /* in the tick */
    bool started, held;
    double ceiling_db; /* as it is now */
    float output_gain;

    Microphone microphones[AGENT_MAX_CHANNELS];
    HumFilter *hum_filter;
    float heard[SURVEY_TICK];
    double heard_power;    /* smoothed */
    double age_s, heard_s; /* since the start, and since the first signal */

    float agent_peak, sounding_peak; /* in this tick, and the least that counts */
    float tone_hz;
    size_t tone_repeats;
    double sounded_s, silent_s, coax_db;
    unsigned paths;

    bool wary, noisy;
    double gain_db;
    float gain_from, gain_to; /* across this tick */
};

static void jump_to(Trim *trim, double gain_db)
{
    trim->gain_db = gain_db;
    trim->gain_from = trim->gain_to = (float)db_to_gain(gain_db);
}

Trim *trim_new(TrimConfig config, double rate_hz)
{
    Trim *trim = allocate(1, sizeof *trim);
    trim->config = config;
    if (!isnan(config.fixed_db) || isnan(config.working_db)) {
        jump_to(trim, isnan(config.fixed_db) ? 0 : config.fixed_db);
        return trim;
    }
    trim->tick_s = SURVEY_TICK / rate_hz;
    trim->dc_share = 1 - exp(-2 * M_PI * DC_CUTOFF_HZ / rate_hz);
    trim->ceiling_db = config.ceiling_db;
    trim->sounding_peak = (float)db_to_gain(config.ceiling_db - SILENT_UNDER_CEILING_DB);
    for (size_t channel = 0; channel < config.inputs; channel++) {
        declicker_init(&trim->microphones[channel].declicker, rate_hz);
        biquad_tune(&trim->microphones[channel].low_pass,
                    (BiquadConfig){BIQUAD_LOW_PASS, NOISY_CUTOFF_HZ, BUTTERWORTH_Q, 0}, rate_hz);
    }
    trim->hum_filter = hum_filter_new(config.inputs, rate_hz);
    trim->finder = loop_finder_new(config.inputs, config.ceiling_db, rate_hz, config.seed);
    jump_to(trim, FIRST_GAIN_DB);
    return trim;
}

void trim_free(Trim *trim)
{
    if (trim) {
        loop_finder_free(trim->finder);
        hum_filter_free(trim->hum_filter);
        free(trim);
    }
}

/* The leak is so slow that it can be taken once a tick, which leaves each sample waiting for only
 * an addition. */
static void remove_dc(Microphone *microphone, double share, float *samples, size_t count)
{
    double dc = microphone->dc, dc_at_tick = microphone->dc_at_tick;
    for (size_t i = 0; i < count; i++) {
        dc += share * (samples[i] - dc_at_tick);
        samples[i] -= (float)dc;
    }
    microphone->dc = dc;
}

bool trim_listen(Trim *trim, float *const *microphones, float output_gain, float *probe,
                 size_t count)
{
    if (!trim->finder) {
        return false;
    }
    size_t inputs = trim->config.inputs;
    for (size_t channel = 0; channel < inputs; channel++) {
        Microphone *microphone = &trim->microphones[channel];
        microphone->dc = trim->started ? microphone->dc : microphones[channel][0];
        microphone->dc_at_tick = trim->position == 0 ? microphone->dc : microphone->dc_at_tick;
        remove_dc(microphone, trim->dc_share, microphones[channel], count);
        declicker_process(&microphone->declicker, microphones[channel], count);
    }
    trim->started = true;
    trim->output_gain = trim->position == 0 ? output_gain : trim->output_gain;

    /* The hum filter rings, which would pass for a room. */
    memset(probe, 0, count * sizeof(float));
    loop_finder_process(trim->finder, (const float *const *)microphones, trim->output_gain, probe,
                        count);
    hum_filter_process(trim->hum_filter, microphones, count);
    block_mean(trim->heard + trim->position, (const float *const *)microphones, inputs, count);
    return true;
}

void trim_amplify(Trim *trim, float *const *microphones, size_t count)
{
    uint8_t left_out = trim->finder ? loop_finder_loop(trim->finder)->left_out : 0;
    for (size_t channel = 0; channel < trim->config.inputs; channel++) {
        if (trim->noisy) {
            float *samples = microphones[channel];
            biquad_process(&trim->microphones[channel].low_pass, samples, samples, count);
        }
        bool kept = !(left_out >> channel & 1);
        float from = kept ? trim->gain_from : 0;
        float slope = kept ? (trim->gain_to - trim->gain_from) / SURVEY_TICK : 0;
        for (int i = 0; i < (int)count; i++) {
            microphones[channel][i] *= from + slope * (float)((int)trim->position + i + 1);
        }
    }
}

static void take_path(Trim *trim, const Loop *loop)
{
    trim->paths = loop->paths;
    trim->coax_db = trim->sounded_s = 0;
    double noise_db = loop->noise_db + trim->config.working_db - loop->gain_db;
    trim->noisy =
        trim->config.shuns_noise && noise_db > trim->config.ceiling_db - NOISE_UNDER_CEILING_DB;
}

static void coax(Trim *trim, const Loop *loop, bool sounding)
{
    bool expected = trim->config.needs_feedback && loop->open && !trim->wary;
    trim->sounded_s += sounding ? trim->tick_s : 0;
    trim->silent_s = expected && !sounding ? trim->silent_s + trim->tick_s : 0;
    bool never_opened = trim->sounded_s == 0 && power_to_db(trim->heard_power) < GATED_DB;
    double patience_s = never_opened ? GATE_PATIENCE_S : LEAST_PATIENCE_S + trim->sounded_s;
    if (trim->silent_s > fmin(patience_s, MOST_PATIENCE_S) && trim->coax_db < MOST_COAX_DB) {
        trim->coax_db = fmin(trim->coax_db + COAX_DB_PER_S * trim->tick_s, MOST_COAX_DB);
        if (trim->coax_db == MOST_COAX_DB) {
            loop_finder_check(trim->finder);
        }
    }
}

static double wanted_gain_db(const Trim *trim, const Loop *loop)
{
    if (loop->open) {
        double loop_db = trim->config.working_db + trim->coax_db;
        return clamp(loop_db - loop->gain_db, -MAX_GAIN_DB, MAX_GAIN_DB);
    }
    return trim->heard_s < FIRST_S ? FIRST_GAIN_DB : SHUT_DB;
}

static void glide_gain(Trim *trim, const Loop *loop)
{
    double wanted_db = wanted_gain_db(trim, loop);
    bool near = trim->gain_db > wanted_db - APPROACH_DB;
    double rise_db_per_s = !near ? FAST_DB_PER_S : trim->wary ? WARY_DB_PER_S : RISE_DB_PER_S;
    trim->gain_db = clamp(wanted_db, trim->gain_db - FAST_DB_PER_S * trim->tick_s,
                          trim->gain_db + rise_db_per_s * trim->tick_s);
    trim->wary = loop->state == LOOP_BROKEN || (trim->wary && trim->gain_db < wanted_db);
    trim->gain_from = trim->gain_to;
    trim->gain_to = trim->gain_db > SHUT_DB ? (float)db_to_gain(trim->gain_db) : 0;
}

static void tick(Trim *trim)
{
    double power = block_energy(trim->heard, SURVEY_TICK) / SURVEY_TICK;
    trim->heard_power += (power - trim->heard_power) * fmin(1, trim->tick_s / LEVEL_S);
    trim->age_s += trim->tick_s;
    trim->heard_s += power > 0 || trim->age_s > LATEST_FIRST_S ? trim->tick_s : 0;
    bool sounding = trim->agent_peak > trim->sounding_peak;
    trim->agent_peak = 0;

    const Loop *loop = loop_finder_loop(trim->finder);
    if (!trim->held) {
        loop_finder_tick(trim->finder, (LoopTick){power_to_db(trim->heard_power), sounding});
        if (trim->paths != loop->paths) {
            take_path(trim, loop);
        }
        coax(trim, loop, sounding && (trim->tone_repeats >= 2 || !trim->noisy));
    }
    glide_gain(trim, loop);
}

void trim_watch_agent(Trim *trim, const float *sound, size_t count)
{
    if (trim->finder) {
        trim->agent_peak = fmaxf(trim->agent_peak, block_peak(sound, count));
        trim->position = (trim->position + count) % SURVEY_TICK;
        if (trim->position == 0) {
            tick(trim);
        }
    }
}

/* Noise and calls pass for a tone now and then, but not at one pitch. */
void trim_note_tone(Trim *trim, float tone_hz)
{
    bool same = tone_hz > 0 && fabsf(tone_hz - trim->tone_hz) < 0.01F * tone_hz;
    trim->tone_repeats = same ? trim->tone_repeats + 1 : 0;
    trim->tone_hz = tone_hz;
}

void trim_hold(Trim *trim, bool hold)
{
    if (trim->finder && trim->held && !hold) {
        loop_finder_interrupt(trim->finder, trim->ceiling_db);
    }
    trim->held = hold;
}

void trim_set_ceiling(Trim *trim, double ceiling_db)
{
    ceiling_db = fmin(ceiling_db, trim->config.ceiling_db);
    if (trim->finder && ceiling_db != trim->ceiling_db) {
        trim->ceiling_db = ceiling_db;
        loop_finder_interrupt(trim->finder, ceiling_db);
    }
}

void trim_measure(Trim *trim)
{
    if (trim->finder) {
        loop_finder_measure(trim->finder);
    }
}

void trim_inherit(Trim *trim, const Trim *previous)
{
    if (!trim->finder || !previous->finder) {
        return;
    }
    loop_finder_inherit(trim->finder, previous->finder);
    const Loop *loop = loop_finder_loop(trim->finder);
    if (loop->open) {
        bool alike = trim->config.working_db == previous->config.working_db;
        take_path(trim, loop);
        trim->coax_db = alike ? previous->coax_db : 0;
        trim->heard_s = FIRST_S;
        jump_to(trim, wanted_gain_db(trim, loop));
    }
}

Loop trim_loop(const Trim *trim)
{
    return trim->finder ? *loop_finder_loop(trim->finder)
                        : (Loop){.state = LOOP_FIXED, .open = true, .gain_db = NAN};
}

double trim_gain_db(const Trim *trim)
{
    return trim->gain_db;
}
