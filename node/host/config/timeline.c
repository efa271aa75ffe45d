#include "node/host/config/timeline.h"

#include <string.h>

#include "common/text.h"
#include "node/host/config/section.h"

static const Param PARAMS[] = {
    {PARAM_FIELD(ScoreConfig, file), PARAM_PATH, .help = "The score to follow, as CSV"},
    {PARAM_FIELD(ScoreConfig, start), PARAM_TEXT,
     .help = "boot (the default), trigger, a time of every day, or a date and a time"},
    {PARAM_FIELD(ScoreConfig, loop), PARAM_SWITCH,
     .help = "Repeat the score instead of fading out"},
    {PARAM_FIELD(ScoreConfig, retrigger), PARAM_SWITCH,
     .help = "Let a trigger restart a score that is running"},
};
const ParamTable SCORE_PARAMS = PARAM_TABLE(ScoreConfig, PARAMS);

/* Returns what follows the time, or NULL. */
static const char *take_time(const char *text, struct tm *time)
{
    const char *rest = strptime(text, " %H:%M", time);
    return rest && *rest == ':' ? strptime(rest, ":%S", time) : rest;
}

static bool is_real_date(struct tm date)
{
    int day = date.tm_mday;
    timegm(&date);
    return date.tm_mday == day;
}

static bool parse_date_and_time(ScoreConfig *config)
{
    struct tm *time = &config->time;
    const char *rest = strptime(config->start, "%Y-%m-%d", time);
    if (!rest || time->tm_year < 100 || !is_real_date(*time)) {
        return false;
    }
    rest = take_time(rest + (*rest == 'T' || *rest == 't'), time);
    config->has_offset = rest && *rest != '\0';
    if (config->has_offset) {
        rest += strspn(rest, " ");
        rest = names_equal(rest, "UTC") || names_equal(rest, "Z") ? "" : strptime(rest, "%z", time);
    }
    return rest && *rest == '\0';
}

static bool parse_start(ScoreConfig *config)
{
    if (!config->start || names_equal(config->start, "boot")) {
        config->kind = START_AT_BOOT;
        return true;
    }
    if (names_equal(config->start, "trigger")) {
        config->kind = START_ON_TRIGGER;
        return true;
    }
    const char *rest = take_time(config->start, &config->time);
    config->kind = rest ? START_DAILY : START_ONCE;
    return rest ? *rest == '\0' : parse_date_and_time(config);
}

bool score_config_read(ScoreConfig *config, Settings *settings, Error *error)
{
    *config = (ScoreConfig){0};
    if (!section_read(settings, "score", SCORE_PARAMS, config, error)) {
        return false;
    }
    return parse_start(config) ||
           error_at(error, settings_source(settings, "score", "start"),
                    "start: cannot read '%s'; accepted: boot, trigger, 19:30 for every day, "
                    "2027-05-01 19:30 in local time, or 2027-05-01 19:30 +02:00",
                    config->start);
}

bool score_starts_by_clock(const ScoreConfig *config)
{
    return config->kind == START_DAILY || config->kind == START_ONCE;
}

Timeline timeline_new(const ScoreConfig *config, double length_s)
{
    Timeline timeline = {*config, length_s, NAN};
    /* The strings belong to a config that a reload frees. */
    timeline.config.file = timeline.config.start = NULL;
    return timeline;
}

void timeline_change(Timeline *timeline, const ScoreConfig *config, double length_s)
{
    bool carries_on = config->file && config->kind == timeline->config.kind;
    double begun_s = carries_on ? timeline->begun_s : NAN;
    *timeline = timeline_new(config, length_s);
    timeline->begun_s = begun_s;
}

void timeline_boot(Timeline *timeline, Moment now)
{
    if (timeline->config.kind == START_AT_BOOT && isnan(timeline->begun_s)) {
        timeline->begun_s = now.monotonic_s;
    }
}

static bool is_running(const Timeline *timeline, double elapsed_s)
{
    bool endless = timeline->config.loop || timeline->length_s == 0;
    return elapsed_s >= 0 && (endless || elapsed_s < timeline->length_s);
}

bool timeline_trigger(Timeline *timeline, Moment now)
{
    const ScoreConfig *config = &timeline->config;
    if (score_starts_by_clock(config) ||
        (!config->retrigger && is_running(timeline, timeline_elapsed_s(timeline, now)))) {
        return false;
    }
    timeline->begun_s = now.monotonic_s;
    return true;
}

static double local_time_s(struct tm time)
{
    time.tm_isdst = -1;
    return (double)mktime(&time);
}

static double since_daily_start_s(const Timeline *timeline, double wall_s)
{
    time_t now = (time_t)wall_s;
    struct tm start;
    localtime_r(&now, &start);
    start.tm_hour = timeline->config.time.tm_hour;
    start.tm_min = timeline->config.time.tm_min;
    start.tm_sec = timeline->config.time.tm_sec;
    double since_today_s = wall_s - local_time_s(start);
    start.tm_mday--;
    double since_yesterday_s = wall_s - local_time_s(start);
    return since_today_s < 0 && is_running(timeline, since_yesterday_s) ? since_yesterday_s
                                                                        : since_today_s;
}

static double agreed_start_s(const ScoreConfig *config)
{
    struct tm time = config->time;
    return config->has_offset ? (double)timegm(&time) - (double)config->time.tm_gmtoff
                              : local_time_s(time);
}

double timeline_elapsed_s(const Timeline *timeline, Moment now)
{
    switch (timeline->config.kind) {
    case START_DAILY:
        return isnan(now.wall_s) ? NAN : since_daily_start_s(timeline, now.wall_s);
    case START_ONCE:
        return now.wall_s - agreed_start_s(&timeline->config);
    default:
        return now.monotonic_s - timeline->begun_s;
    }
}
