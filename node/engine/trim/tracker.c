#include "node/engine/trim/tracker.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/biquad.h"
#include "node/dsp/delay_line.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"

static const double LONGEST_DELAY_S = 0.8;
static const double FAINTEST_DB = -72, OFF_DB = -100, DB_PER_S = 30;

/* In standard deviations above chance. */
static const double CERTAIN = 7, PRECISE = 30;

static const double SHORTEST_ROUND_S = 2.5, USUAL_ROUND_S = 5, LONGEST_ROUND_S = 12;

/* A path may stray this far and still be the same. */
static const double SLACK_DB = 5;

typedef enum { STOPPED, LEARNING, COMPARING } Phase;

struct Tracker {
    double rate_hz;
    Phase phase;
    Survey *survey;
    Response path;

    Random random;
    Biquad filter;
    double level_db, wanted_db, loudest_db;
    float scale, gain;
    DelayLine played;
    size_t delay;
};

Tracker *tracker_new(double rate_hz, uint64_t seed)
{
    Tracker *tracker = allocate(1, sizeof *tracker);
    tracker->rate_hz = rate_hz;
    tracker->survey = survey_new(rate_hz);
    tracker->random = (Random){seed};
    tracker->level_db = tracker->wanted_db = OFF_DB;
    delay_line_init(&tracker->played, delay_samples(LONGEST_DELAY_S, rate_hz) + SURVEY_TICK);

    /* The noise spends its power where rooms ring, with the same spectrum at every rate. */
    double cutoff_hz = fmin(6000, 0.4 * rate_hz);
    biquad_tune(&tracker->filter, (BiquadConfig){BIQUAD_LOW_PASS, cutoff_hz, BUTTERWORTH_Q, 0},
                rate_hz);
    tracker->scale = (float)sqrt(rate_hz / (2.2 * cutoff_hz));
    return tracker;
}

void tracker_free(Tracker *tracker)
{
    if (tracker) {
        survey_free(tracker->survey);
        delay_line_release(&tracker->played);
        free(tracker);
    }
}

static void start_round(Tracker *tracker, Phase phase)
{
    tracker->phase = phase;
    survey_restart(tracker->survey);
}

void tracker_start(Tracker *tracker, double delay_s, double first_db, double loudest_db)
{
    const double in_survey_s = 0.01;
    tracker->delay = (size_t)(clamp(delay_s - in_survey_s, 0, LONGEST_DELAY_S) * tracker->rate_hz);
    tracker->loudest_db = loudest_db;
    tracker->wanted_db = fmin(fmax(first_db, FAINTEST_DB), loudest_db);
    tracker->level_db = fmax(tracker->level_db, tracker->wanted_db - 24);
    start_round(tracker, LEARNING);
}

void tracker_stop(Tracker *tracker)
{
    tracker->phase = STOPPED;
    tracker->wanted_db = OFF_DB;
}

void tracker_process(Tracker *tracker, const float *microphone, float output_gain, float *sound,
                     size_t count)
{
    if (tracker->level_db == OFF_DB) {
        return;
    }
    float played[SURVEY_TICK];
    Biquad filter = tracker->filter;
    Random random = tracker->random;
    for (size_t i = 0; i < count; i++) {
        played[i] = (float)biquad_tick(&filter, random_noise(&random));
    }
    tracker->filter = filter;
    tracker->random = random;
    float gain = tracker->gain;
    for (size_t i = 0; i < count; i++) {
        sound[i] += gain * played[i];
        played[i] = output_gain * (gain * played[i]);
    }
    delay_line_write_block(&tracker->played, played, count);
    delay_line_read_block(&tracker->played, tracker->delay, played, count);
    survey_push(tracker->survey, played, microphone, count);
}

static TrackerNews learn(Tracker *tracker, bool late)
{
    const Response *response = survey_response(tracker->survey);
    if (response_certainty(response) > (late ? CERTAIN : PRECISE)) {
        tracker->path = *response;
        start_round(tracker, COMPARING);
        return TRACKER_SAME;
    }
    return late ? TRACKER_DOUBT : TRACKER_NO_NEWS;
}

/* A round ends once it is sure. When the room is too loud to tell, there is no news. */
static TrackerNews compare(Tracker *tracker, bool late)
{
    PowerRatio now = response_compare(survey_response(tracker->survey), &tracker->path);
    double highest_db = power_to_db(now.ratio + 4 * now.error);
    double lowest_db = power_to_db(now.ratio - 4 * now.error);
    if (highest_db < -SLACK_DB || lowest_db > SLACK_DB) {
        return TRACKER_DOUBT;
    }
    bool sure = highest_db - lowest_db < SLACK_DB;
    if (sure && survey_seconds(tracker->survey) < USUAL_ROUND_S) {
        tracker->wanted_db = fmin(fmax(tracker->wanted_db - 3, FAINTEST_DB), tracker->loudest_db);
    }
    if (sure || late) {
        start_round(tracker, COMPARING);
    }
    return sure || (late && now.ratio > 4 * now.error) ? TRACKER_SAME : TRACKER_NO_NEWS;
}

TrackerNews tracker_tick(Tracker *tracker)
{
    double reach_db = DB_PER_S * SURVEY_TICK / tracker->rate_hz;
    tracker->level_db =
        clamp(tracker->wanted_db, tracker->level_db - reach_db, tracker->level_db + reach_db);
    tracker->gain = tracker->scale * (float)db_to_gain(tracker->level_db);
    if (tracker->phase == STOPPED || !survey_tick(tracker->survey)) {
        return TRACKER_NO_NEWS;
    }

    double seconds = survey_seconds(tracker->survey);
    if (seconds < SHORTEST_ROUND_S) {
        return TRACKER_NO_NEWS;
    }
    if (seconds > USUAL_ROUND_S) {
        tracker->wanted_db = fmin(tracker->wanted_db + 0.3, tracker->loudest_db);
    }
    bool late = seconds > LONGEST_ROUND_S;
    TrackerNews news = tracker->phase == LEARNING ? learn(tracker, late) : compare(tracker, late);
    if (news == TRACKER_DOUBT) {
        tracker_stop(tracker);
    }
    return news;
}
