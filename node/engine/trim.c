#include "node/engine/trim.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/biquad.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"

/* The quick survey finds and tracks the path. The fine one runs only while measuring, to catch the
 * narrow resonances that ring for longer than a quick frame. */
static const SurveyConfig QUICK = {.frame_s = 0.1707, .lag_s = 0.012, .high_hz = 10000};
static const SurveyConfig FINE = {.frame_s = 0.6827, .lag_s = 0.09, .high_hz = 3000};

static const double MAX_GAIN_DB = 60;
static const double FIRST_GAIN_DB = -12; /* too low for a +10 dB loop to ring */
static const double CLOSED_DB = -80;
static const double IDLE_INPUT_DB = -70; /* what the agent hears at most while there is no path */
static const double NO_SIGNAL_POWER = 1e-15; /* under a 24-bit converter's last bit */
static const double RISE_DB_PER_S = 60, FALL_DB_PER_S = 400;

static const double LOUDEST_PROBE_DB = -42, FAINTEST_PROBE_DB = -72; /* dBFS, RMS */
static const double PROBE_UNDER_CEILING_DB = 18;
static const double PROBE_DB_PER_S = 30;

/* In standard deviations above chance. */
static const double HEARD = 5, CERTAIN = 7, PRECISE = 30;

static const double SHORTEST_ROUND_S = 2.5, USUAL_ROUND_S = 5, LONGEST_ROUND_S = 12;
static const double MEASURE_S = 4.2, BROKEN_AFTER_S = 10;

/* A tracked path may stray this far before the gain follows, and before it is measured anew. */
static const double SLACK_DB = 4, LOST_DB = 12;

/* A lone resonance that comes back out of phase never rings, however strong it is. So an agent that
 * needs feedback and stays silent is given more gain, until a weaker one does. The longer it
 * has sounded, the longer a silence counts as part of the piece. */
static const double SILENT_UNDER_CEILING_DB = 15, LEAST_PATIENCE_S = 12, MOST_PATIENCE_S = 300;
static const double COAX_DB_PER_S = 2, MOST_COAX_DB = 18;

typedef enum { WAITING, MEASURING, TRACKING } Phase;

struct Trim {
    TrimConfig config;
    double tick_s;
    Survey *survey, *fine_survey; /* NULL when the gain is fixed */
    size_t position;              /* in the tick */
    bool held;

    Phase phase;
    double unheard_s; /* since the start, or since a path was last known */
    bool ever_found;
    Response path;
    double path_peak_db, drift_db;

    float agent_peak, sounding_peak; /* in this tick, and the least that counts */
    double sounded_s, silent_s, coax_db;

    double gain_db, wanted_gain_db;
    float gain_from, gain_to; /* across this tick */

    Random random;
    Biquad probe_filter;
    double probe_db, wanted_probe_db, loudest_probe_db;
    float probe_scale, probe_gain, output_gain;
    float heard[SURVEY_TICK];
    double heard_power; /* smoothed */
};

static void jump_to(Trim *trim, double gain_db)
{
    trim->gain_db = trim->wanted_gain_db = gain_db;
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
    trim->sounding_peak = (float)db_to_gain(config.ceiling_db - SILENT_UNDER_CEILING_DB);
    trim->survey = survey_new(QUICK, rate_hz);
    trim->fine_survey = survey_new(FINE, rate_hz);
    jump_to(trim, FIRST_GAIN_DB);

    /* The probe spends its power where rooms ring, with the same spectrum at every rate. */
    double cutoff_hz = fmin(6000, 0.4 * rate_hz);
    trim->random = (Random){config.seed};
    biquad_tune(&trim->probe_filter, (BiquadConfig){BIQUAD_LOW_PASS, cutoff_hz, BUTTERWORTH_Q, 0},
                rate_hz);
    trim->probe_scale = (float)sqrt(rate_hz / (2.2 * cutoff_hz));
    trim->loudest_probe_db = fmin(LOUDEST_PROBE_DB, config.ceiling_db - PROBE_UNDER_CEILING_DB);
    trim->probe_db = trim->wanted_probe_db = trim->loudest_probe_db;
    return trim;
}

void trim_free(Trim *trim)
{
    if (trim) {
        survey_free(trim->survey);
        survey_free(trim->fine_survey);
        free(trim);
    }
}

static void enter(Trim *trim, Phase phase)
{
    trim->phase = phase;
    if (phase != TRACKING) {
        trim->wanted_probe_db = trim->loudest_probe_db;
    }
    if (phase == MEASURING) {
        survey_restart(trim->fine_survey);
    }
    survey_restart(trim->survey);
}

static void wait_for_path(Trim *trim)
{
    if (response_certainty(survey_response(trim->survey)) > HEARD) {
        enter(trim, MEASURING);
    } else if (survey_seconds(trim->survey) > LONGEST_ROUND_S) {
        enter(trim, WAITING);
    }
}

static void measure_path(Trim *trim)
{
    const Response *response = survey_response(trim->survey);
    double certainty = response_certainty(response);
    double seconds = survey_seconds(trim->survey);
    bool late = seconds > LONGEST_ROUND_S;

    if (seconds > MEASURE_S && certainty > (late ? CERTAIN : PRECISE)) {
        trim->path = *response;
        trim->path_peak_db = fmax(survey_peak_db(trim->survey), survey_peak_db(trim->fine_survey));
        trim->drift_db = trim->coax_db = trim->sounded_s = 0;
        trim->ever_found = true;
        trim->unheard_s = 0;
        enter(trim, TRACKING);
    } else if (late) {
        enter(trim, WAITING);
    }
}

/* A round ends once it is sure of the path's strength, and the probe follows how long that took.
 * When the room is too loud to tell, nothing changes. */
static void track_path(Trim *trim)
{
    double seconds = survey_seconds(trim->survey);
    PowerRatio now = response_compare(survey_response(trim->survey), &trim->path);
    double highest_db = power_to_db(now.ratio + 4 * now.error) - trim->drift_db;
    double lowest_db = power_to_db(now.ratio - 4 * now.error) - trim->drift_db;
    if (seconds < SHORTEST_ROUND_S) {
        return;
    }
    if (highest_db < -LOST_DB || lowest_db > LOST_DB) {
        enter(trim, WAITING);
        return;
    }
    bool sure = highest_db - lowest_db < SLACK_DB;
    if (sure) {
        double ratio_db = power_to_db(now.ratio);
        double wanted_db = fabs(ratio_db) > SLACK_DB ? ratio_db : 0;
        trim->drift_db += clamp((wanted_db - trim->drift_db) / 2, -2, 2);
    }
    if (seconds > USUAL_ROUND_S) {
        trim->wanted_probe_db = fmin(trim->wanted_probe_db + 0.2, trim->loudest_probe_db);
    } else if (sure) {
        trim->wanted_probe_db = fmax(trim->wanted_probe_db - 3, FAINTEST_PROBE_DB);
    }
    if (sure || seconds > LONGEST_ROUND_S) {
        enter(trim, TRACKING);
    }
}

static void coax(Trim *trim)
{
    bool expected = trim->config.needs_feedback && trim->phase == TRACKING && !trim->held;
    bool sounding = trim->agent_peak > trim->sounding_peak;
    trim->agent_peak = 0;
    trim->sounded_s += sounding ? trim->tick_s : 0;
    trim->silent_s = expected && !sounding ? trim->silent_s + trim->tick_s : 0;
    if (trim->silent_s > fmin(LEAST_PATIENCE_S + trim->sounded_s, MOST_PATIENCE_S)) {
        trim->coax_db = fmin(trim->coax_db + COAX_DB_PER_S * trim->tick_s, MOST_COAX_DB);
    }
}

static double wanted_gain_db(const Trim *trim)
{
    if (trim->phase == TRACKING) {
        double loop_db = trim->config.working_db + trim->coax_db;
        return clamp(loop_db - trim_loop_gain_db(trim), -MAX_GAIN_DB, MAX_GAIN_DB);
    }
    if (trim->phase == MEASURING) {
        return CLOSED_DB;
    }
    if (!trim->ever_found && trim->unheard_s < BROKEN_AFTER_S) {
        return FIRST_GAIN_DB;
    }
    return clamp(IDLE_INPUT_DB - power_to_db(trim->heard_power), CLOSED_DB, FIRST_GAIN_DB);
}

static void tick(Trim *trim)
{
    double tick_s = trim->tick_s;
    double power = block_energy(trim->heard, SURVEY_TICK) / SURVEY_TICK;
    trim->heard_power += (power - trim->heard_power) * tick_s / 0.2;

    /* Faint frames count for most, so one that began before the microphone was connected would
     * outweigh all that follow. */
    if (trim->phase == WAITING && power < NO_SIGNAL_POWER) {
        survey_restart(trim->survey);
    }
    if (trim->phase == MEASURING) {
        survey_tick(trim->fine_survey);
    }
    bool new_frame = survey_tick(trim->survey);
    if (new_frame && trim->held) {
        enter(trim, trim->phase);
    } else if (new_frame) {
        static void (*const STEPS[])(Trim *) = {wait_for_path, measure_path, track_path};
        STEPS[trim->phase](trim);
    }
    if (trim->phase != TRACKING && !trim->held) {
        trim->unheard_s += tick_s;
    }
    coax(trim);

    trim->wanted_gain_db = wanted_gain_db(trim);
    trim->gain_db = clamp(trim->wanted_gain_db, trim->gain_db - FALL_DB_PER_S * tick_s,
                          trim->gain_db + RISE_DB_PER_S * tick_s);
    trim->gain_from = trim->gain_to;
    trim->gain_to = (float)db_to_gain(trim->gain_db);
    trim->probe_db = clamp(trim->wanted_probe_db, trim->probe_db - PROBE_DB_PER_S * tick_s,
                           trim->probe_db + PROBE_DB_PER_S * tick_s);
}

bool trim_process(Trim *trim, const float *microphone, float output_gain, float *gains,
                  float *probe, size_t count)
{
    float slope = (trim->gain_to - trim->gain_from) / SURVEY_TICK;
    for (int i = 0; i < (int)count; i++) {
        gains[i] = trim->gain_from + slope * (float)((int)trim->position + i + 1);
    }
    if (!trim->survey) {
        return false;
    }
    if (trim->position == 0) {
        trim->probe_gain = trim->probe_scale * (float)db_to_gain(trim->probe_db);
        trim->output_gain = output_gain;
    }

    float played[SURVEY_TICK];
    for (size_t i = 0; i < count; i++) {
        double noise = biquad_tick(&trim->probe_filter, random_noise(&trim->random));
        probe[i] = trim->probe_gain * (float)noise;
        played[i] = trim->output_gain * probe[i];
        trim->heard[trim->position + i] = microphone[i];
    }
    survey_push(trim->survey, played, microphone, count);
    if (trim->phase == MEASURING) {
        survey_push(trim->fine_survey, played, microphone, count);
    }

    trim->position = (trim->position + count) % SURVEY_TICK;
    if (trim->position == 0) {
        tick(trim);
    }
    return true;
}

void trim_watch_agent(Trim *trim, const float *sound, size_t count)
{
    if (trim->config.needs_feedback) {
        trim->agent_peak = fmaxf(trim->agent_peak, block_peak(sound, count));
    }
}

void trim_hold(Trim *trim, bool hold)
{
    trim->held = hold;
}

void trim_inherit(Trim *trim, const Trim *previous)
{
    if (!trim->survey || !previous->survey || previous->phase != TRACKING) {
        return;
    }
    trim->phase = TRACKING;
    trim->ever_found = true;
    trim->path = previous->path;
    trim->path_peak_db = previous->path_peak_db;
    trim->drift_db = previous->drift_db;
    trim->coax_db = trim->config.working_db == previous->config.working_db ? previous->coax_db : 0;
    trim->probe_db = trim->wanted_probe_db = fmin(previous->probe_db, trim->loudest_probe_db);
    jump_to(trim, wanted_gain_db(trim));
}

LoopState trim_state(const Trim *trim)
{
    if (!trim->survey) {
        return LOOP_FIXED;
    }
    if (trim->phase == TRACKING) {
        return LOOP_FOUND;
    }
    double patience_s = BROKEN_AFTER_S + (trim->phase == MEASURING ? LONGEST_ROUND_S : 0);
    return trim->unheard_s > patience_s ? LOOP_BROKEN : LOOP_SEARCHING;
}

double trim_gain_db(const Trim *trim)
{
    return trim->gain_db;
}

double trim_loop_gain_db(const Trim *trim)
{
    return trim->survey && trim->phase == TRACKING ? trim->path_peak_db + trim->drift_db : NAN;
}
