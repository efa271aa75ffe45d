#include "node/engine/trim/loop_finder.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/engine/trim/sonar.h"
#include "node/engine/trim/tracker.h"

/* Peaks of calls, and the RMS of the tracker's noise. */
static const double FAINT_DB = -31, FAINT_UNDER_CEILING_DB = 18, FAINTEST_DB = -56;
static const double LOUD_UNDER_CEILING_DB = 12.8, SWELL_DB = 20;
static const double NOISE_DB = -42, NOISE_UNDER_CEILING_DB = 18, NOISE_UNDER_CHECK_DB = 8;

static const double USABLE_CLARITY_DB = 5, WANTED_CLARITY_DB = 16;
static const double ANSWER_DB = 12;          /* over the quiet before a call */
static const double PEAK_OVER_ANSWER_DB = 9; /* a glide is too quick to rouse a resonance fully */
static const double RANG_DB = 6;             /* over what the call alone could give */
enum { ANSWERS_BY_EAR = 3, LOUD_MISSES = 2 };

/* A card that gives only zeros may not be connected yet, or may be behind a gate. */
static const double FIRST_WAIT_S = 0.1, NO_SIGNAL_DB = -150, NO_SIGNAL_WAIT_S = 1;
static const double RING_DOWN_S = 2, SETTLING_S = 3;
static const double FIRST_GAP_S = 12, LONGEST_GAP_S = 36, GAP_SCATTER = 0.1;

static const double FIRST_PATIENCE_S = 5, MOST_PATIENCE_S = 120, TRUSTED_AFTER_S = 30;

/* The loop is hushed when nothing rings. That is part of many pieces, but behind a gate it is the
 * end. A gate shows as more noise during a call than before it. A tick does not end a hush. */
static const double HUSH_DB = 6, HUSH_S = 7, GATE_HUSH_S = 1, GATE_DEPTH_DB = 8, BLIP_S = 0.35;
static const double STALL_MEMORY_S = 150, MOST_STALLS = 4;

/* A smaller change is ignored. A larger one is followed, and measured if it lasts. */
static const double SLACK_DB = 4, LARGE_CHANGE_DB = 12, LASTING_S = 20;
static const double REMEASURE_FAULT_S = 120, REMEASURE_GUESS_S = 600;

/* What is known of the loop. */
typedef struct {
    Echo echo;            /* with the microphones shut; unsure if it was taken by ear */
    double change_db;     /* since then */
    double quiet_db;      /* the microphones' level when nothing rings */
    double found_with_db; /* the call's peak */
    double check_db;      /* the faintest that will do under the agent's sound */
    bool levelled;        /* the microphone turns itself down when the agent plays */
    double age_s;
} Path;

typedef enum { SEARCHING, PLAYING, CHECKING } Phase;

struct LoopFinder {
    size_t inputs;
    double tick_s, ceiling_db;
    Random random;
    Sonar *sonar;
    Tracker *tracker;
    Loop loop;
    Path path;

    Phase phase;
    double call_db, call_in_s; /* the next call, or the present one */
    unsigned loud_misses, answers;
    double gap_s, no_signal_s;

    bool doubted, vouched, sounded; /* since the last call */
    double since_call_s, unvouched_s, hushed_s, stirred_s;
    double patience_s, measure_in_s;
};

static double faint_db(const LoopFinder *finder)
{
    return fmin(FAINT_DB, finder->ceiling_db - FAINT_UNDER_CEILING_DB);
}

static double loud_db(const LoopFinder *finder)
{
    return finder->ceiling_db - LOUD_UNDER_CEILING_DB;
}

static void plan_call(LoopFinder *finder, double peak_db, double wait_s)
{
    finder->call_db = fmin(peak_db, loud_db(finder));
    finder->call_in_s = wait_s;
}

static void enter(LoopFinder *finder, Phase phase)
{
    finder->phase = phase;
    finder->loop.open = phase != SEARCHING;
    finder->loud_misses = finder->answers = 0;
    finder->gap_s = FIRST_GAP_S;
    sonar_stop(finder->sonar);
    tracker_stop(finder->tracker);
}

LoopFinder *loop_finder_new(size_t inputs, double ceiling_db, double rate_hz, uint64_t seed)
{
    LoopFinder *finder = allocate(1, sizeof *finder);
    finder->inputs = inputs;
    finder->tick_s = SURVEY_TICK / rate_hz;
    finder->ceiling_db = ceiling_db;
    finder->random = (Random){seed};
    finder->sonar = sonar_new(inputs, rate_hz, random_bits(&finder->random));
    finder->tracker = tracker_new(rate_hz, random_bits(&finder->random));
    finder->loop = (Loop){.state = LOOP_SEARCHING, .gain_db = NAN};
    enter(finder, SEARCHING);
    plan_call(finder, faint_db(finder), FIRST_WAIT_S);
    return finder;
}

void loop_finder_free(LoopFinder *finder)
{
    if (finder) {
        sonar_free(finder->sonar);
        tracker_free(finder->tracker);
        free(finder);
    }
}

static bool is_measured(const Path *path)
{
    return path->echo.certainty == ARRIVAL_SURE;
}

static void play(LoopFinder *finder)
{
    enter(finder, PLAYING);
    finder->loop.state = LOOP_FOUND;
    finder->loop.gain_db = finder->path.echo.peak_db + finder->path.change_db;
    finder->loop.noise_db = finder->path.echo.noise_db;
    finder->doubted = finder->vouched = finder->sounded = false;
    finder->since_call_s = finder->hushed_s = 0;
    finder->unvouched_s = 0;
    if (is_measured(&finder->path)) {
        tracker_start(finder->tracker, finder->path.echo.delay_s,
                      finder->path.check_db - NOISE_UNDER_CHECK_DB,
                      fmin(NOISE_DB, finder->ceiling_db - NOISE_UNDER_CEILING_DB));
    }
}

static double faintest_clear_db(const LoopFinder *finder, const Echo *echo)
{
    return clamp(finder->call_db + WANTED_CLARITY_DB - echo->clarity_db, FAINTEST_DB,
                 fmax(finder->call_db, faint_db(finder)));
}

static bool was_answered(const Sounding *sounding)
{
    return sounding->answer_db > fmax(sounding->quiet_db, GATED_DB) + ANSWER_DB;
}

static void lose_loop(LoopFinder *finder)
{
    finder->loop.state = LOOP_BROKEN;
    finder->loop.gain_db = NAN;
}

/* ---- Searching ---- */

static void adopt(LoopFinder *finder, const Sounding *sounding)
{
    Path before = finder->path, *path = &finder->path;
    *path = (Path){.echo = sounding->echo,
                   .quiet_db = sounding->quiet_db,
                   .found_with_db = finder->call_db,
                   .check_db = faintest_clear_db(finder, &sounding->echo)};
    if (!is_measured(path)) {
        path->echo.peak_db = sounding->answer_db - finder->call_db + PEAK_OVER_ANSWER_DB;
        path->echo.delay_s = 0.5;
        path->check_db = finder->call_db;
    }
    bool same = finder->loop.state == LOOP_FOUND &&
                fabs(path->echo.peak_db - before.echo.peak_db) < SLACK_DB;
    if (same && before.change_db < 0) {
        path->change_db = before.change_db;
        path->levelled = true;
    }
    finder->loop.paths += !same;
    finder->patience_s = FIRST_PATIENCE_S;
    finder->measure_in_s = finder->loop.wired   ? REMEASURE_FAULT_S
                           : !is_measured(path) ? REMEASURE_GUESS_S
                                                : INFINITY;
    play(finder);
}

/* A speaker may take a while to wake, so a faint call follows each rare loud one. */
static void call_again(LoopFinder *finder, bool was_loud, bool hopeful)
{
    finder->loud_misses += was_loud;
    if (finder->loud_misses < LOUD_MISSES || (hopeful && !was_loud)) {
        plan_call(finder, loud_db(finder), random_between(&finder->random, 0, 0.4));
    } else if (was_loud && finder->gap_s == LONGEST_GAP_S) {
        plan_call(finder, faint_db(finder), 0);
    } else {
        double scatter = random_between(&finder->random, 1 - GAP_SCATTER, 1 + GAP_SCATTER);
        plan_call(finder, loud_db(finder), scatter * finder->gap_s / (finder->answers ? 2 : 1));
        finder->gap_s = fmin(2 * finder->gap_s, LONGEST_GAP_S);
        if (finder->answers == 0) {
            lose_loop(finder);
        }
    }
}

/* Returns whether the microphones' mean is now another. */
static bool note_wires(LoopFinder *finder, uint8_t wired)
{
    uint8_t all = (uint8_t)((1U << finder->inputs) - 1), before = finder->loop.left_out;
    finder->loop.wired = wired;
    finder->loop.left_out = wired == all ? 0 : wired;
    return finder->loop.left_out != before;
}

static void take_search(LoopFinder *finder, const Sounding *sounding)
{
    const Echo *echo = &sounding->echo;
    bool loud = finder->call_db >= loud_db(finder), heard = echo->certainty == ARRIVAL_SURE;
    /* Crosstalk is certain only after a loud call has failed to wake a speaker. */
    bool telling = loud ? finder->loud_misses > 0 || !echo_is_crosstalk(echo)
                        : echo->clarity_db > USABLE_CLARITY_DB &&
                              (echo->reflected || echo->peak_db > WEAKEST_BARE_PATH_DB);
    if (loud && !heard && was_answered(sounding)) {
        finder->answers += sounding->quiet_db < GATED_DB ? 2 : 1;
    } else if (loud) {
        finder->answers -= finder->answers > 0;
    }
    bool rewired =
        telling && note_wires(finder, sounding->wired) && finder->loud_misses++ < LOUD_MISSES;
    bool found =
        (telling && heard && !echo_is_crosstalk(echo)) || finder->answers >= ANSWERS_BY_EAR;
    if (found && !rewired) {
        adopt(finder, sounding);
    } else if (rewired || !sounding->whole) {
        plan_call(finder, finder->call_db, 0);
    } else {
        call_again(finder, loud, heard && !finder->loop.wired);
    }
}

void loop_finder_measure(LoopFinder *finder)
{
    if (finder->phase != SEARCHING) {
        enter(finder, SEARCHING);
        plan_call(finder, fmax(finder->path.found_with_db, faint_db(finder)),
                  RING_DOWN_S + finder->path.echo.delay_s);
    }
}

/* ---- Checking ---- */

void loop_finder_check(LoopFinder *finder)
{
    if (finder->phase == PLAYING) {
        enter(finder, CHECKING);
        bool hushed = finder->hushed_s > 0;
        plan_call(finder, hushed ? finder->path.found_with_db : finder->path.check_db, 0);
    }
}

static void follow_change(LoopFinder *finder, const Echo *echo)
{
    Path *path = &finder->path;
    /* A closed loop repeats the call, and the second time round may be the louder. */
    bool repeated = echo->delay_s > 1.7 * path->echo.delay_s + 0.02;
    double change_db = repeated ? NAN : echo_compare_db(echo, &path->echo);
    double step_db = fabs(change_db - path->change_db);
    path->echo.delay_s = repeated ? path->echo.delay_s : echo->delay_s;
    if (step_db > SLACK_DB) {
        path->change_db = fabs(change_db) > SLACK_DB ? change_db : 0;
        bool large = step_db > LARGE_CHANGE_DB * (path->levelled ? 2 : 1);
        bool settled = path->change_db == 0 || path->levelled;
        finder->measure_in_s = large ? 0 : settled ? INFINITY : LASTING_S;
    }
}

static void take_check(LoopFinder *finder, const Sounding *sounding)
{
    Path *path = &finder->path;
    bool too_faint =
        finder->call_db < faint_db(finder) && sounding->echo.clarity_db < USABLE_CLARITY_DB;
    bool heard = sounding->echo.certainty == ARRIVAL_SURE && !too_faint;
    if (heard || (!is_measured(path) && was_answered(sounding))) {
        if (heard && is_measured(path)) {
            follow_change(finder, &sounding->echo);
            path->check_db = faintest_clear_db(finder, &sounding->echo);
        }
        finder->patience_s = fmin(2 * finder->patience_s, MOST_PATIENCE_S);
        if (finder->measure_in_s > 0) {
            play(finder);
            finder->sounded =
                sounding->answer_db > finder->call_db + finder->loop.gain_db + RANG_DB;
        } else {
            loop_finder_measure(finder);
        }
    } else if (finder->call_db < loud_db(finder)) {
        bool very_faint = finder->call_db < faint_db(finder);
        plan_call(finder, very_faint ? faint_db(finder) : loud_db(finder), 0);
    } else if (++finder->loud_misses < LOUD_MISSES) {
        plan_call(finder, loud_db(finder), 0);
    } else {
        enter(finder, SEARCHING);
        finder->loud_misses = LOUD_MISSES;
        call_again(finder, false, false);
    }
}

/* ---- Playing ---- */

/* A long reverberation adds noise during a call too, but then the tracker hears through a hush. */
static bool is_gated(const LoopFinder *finder)
{
    const Path *path = &finder->path;
    return !is_measured(path) || path->quiet_db < GATED_DB ||
           (path->echo.noise_db > path->quiet_db + GATE_DEPTH_DB && !finder->vouched);
}

/* A gate that has shut, or a speaker that has dozed off, needs a call to start the loop again. */
static bool is_stalled(const LoopFinder *finder)
{
    double hushed_s = finder->hushed_s - finder->path.echo.delay_s;
    bool may_knock = finder->since_call_s > finder->patience_s / 8;
    return is_gated(finder) ? hushed_s > GATE_HUSH_S && (finder->sounded || may_knock)
                            : hushed_s > HUSH_S && !finder->vouched && may_knock;
}

static bool is_in_doubt(const LoopFinder *finder)
{
    return (is_measured(&finder->path) && finder->unvouched_s > MOST_PATIENCE_S) ||
           (finder->doubted && finder->since_call_s > finder->patience_s);
}

static void watch(LoopFinder *finder, LoopTick tick)
{
    double tick_s = finder->tick_s;
    /* The hum filter may have been settling during the call. */
    if (finder->path.age_s < SETTLING_S) {
        finder->path.age_s += tick_s;
        finder->path.quiet_db = fmin(finder->path.quiet_db, tick.microphone_db + 3);
    }
    bool still = tick.microphone_db < fmax(finder->path.quiet_db, GATED_DB) + HUSH_DB;
    finder->stirred_s = still ? 0 : finder->stirred_s + tick_s;
    bool hushed = !tick.agent_sounds && finder->stirred_s < BLIP_S;
    finder->hushed_s = hushed ? finder->hushed_s + tick_s : 0;
    finder->sounded |= tick.agent_sounds;
    finder->since_call_s += tick_s;
    finder->unvouched_s += tick_s;
    finder->measure_in_s -= tick_s;

    TrackerNews news = tracker_tick(finder->tracker);
    finder->doubted |= news == TRACKER_DOUBT;
    finder->vouched = !finder->doubted && (finder->vouched || news == TRACKER_SAME);
    if (news == TRACKER_SAME) {
        finder->unvouched_s = 0;
        if (finder->since_call_s > TRUSTED_AFTER_S) {
            finder->patience_s = FIRST_PATIENCE_S;
        }
    }
    bool stalled = is_stalled(finder);
    bool died = stalled && (finder->sounded || tick.microphone_db < GATED_DB);
    double stalls = finder->loop.stalls + died - tick_s / STALL_MEMORY_S;
    finder->loop.stalls = clamp(stalls, 0, MOST_STALLS);
    if (finder->measure_in_s <= 0) {
        loop_finder_measure(finder);
    } else if (stalled || is_in_doubt(finder)) {
        loop_finder_check(finder);
    }
}

void loop_finder_tick(LoopFinder *finder, LoopTick tick)
{
    if (finder->phase == PLAYING) {
        watch(finder, tick);
        return;
    }
    tracker_tick(finder->tracker);
    Sounding sounding;
    if (sonar_tick(finder->sonar, tick.microphone_db, &sounding)) {
        (finder->phase == SEARCHING ? take_search : take_check)(finder, &sounding);
    } else if (tick.microphone_db < NO_SIGNAL_DB && finder->no_signal_s < NO_SIGNAL_WAIT_S &&
               !sonar_is_busy(finder->sonar)) {
        finder->no_signal_s += finder->tick_s;
    } else if (!sonar_is_busy(finder->sonar) && (finder->call_in_s -= finder->tick_s) <= 0) {
        sonar_call(finder->sonar, finder->call_db,
                   finder->call_db > faint_db(finder) ? SWELL_DB : 0);
    }
}

void loop_finder_process(LoopFinder *finder, const float *const *microphones, float output_gain,
                         float *sound, size_t count)
{
    const float *kept[AGENT_MAX_CHANNELS];
    size_t kept_count = 0;
    for (size_t channel = 0; channel < finder->inputs; channel++) {
        kept[kept_count] = microphones[channel];
        kept_count += !(finder->loop.left_out >> channel & 1);
    }
    float mean[SURVEY_TICK];
    block_mean(mean, kept, kept_count, count);
    tracker_process(finder->tracker, mean, output_gain, sound, count);
    if (sonar_is_busy(finder->sonar)) {
        sonar_process(finder->sonar, microphones, mean, output_gain, sound, count);
    }
}

const Loop *loop_finder_loop(const LoopFinder *finder)
{
    return &finder->loop;
}

void loop_finder_interrupt(LoopFinder *finder, double ceiling_db)
{
    finder->ceiling_db = ceiling_db;
    sonar_stop(finder->sonar);
    plan_call(finder, finder->call_db, fmin(finder->call_in_s, RING_DOWN_S));
    if (finder->phase != SEARCHING) {
        play(finder);
    }
}

void loop_finder_inherit(LoopFinder *finder, const LoopFinder *previous)
{
    if (previous->phase != SEARCHING && previous->inputs == finder->inputs) {
        finder->loop = previous->loop;
        finder->path = previous->path;
        finder->patience_s = previous->patience_s;
        finder->measure_in_s = previous->measure_in_s;
        play(finder);
    }
}
