#include "node/show/timeline.h"

#include <string.h>

#include "common/text.h"
#include "common/warning.h"
#include "node/show/calendar.h"
#include "node/show/section.h"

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

/* A bare "19" is too little to start a piece by. */
static bool take_time(const char **text, struct tm *time, TimeOfDay *written)
{
    const char *rest = *text;
    if (take_time_of_day(&rest, written) && (written->has_minutes || written->has_half) &&
        written->minutes < MINUTES_IN_DAY && *rest != ':') {
        time->tm_hour = written->minutes / 60;
        time->tm_min = written->minutes % 60;
        time->tm_sec = written->seconds;
    } else { /* "19:5:0" */
        *written = (TimeOfDay){0};
        rest = strptime(*text, " %H:%M", time);
        rest = rest && *rest == ':' ? strptime(rest, ":%S", time) : rest;
    }
    *text = rest ? rest : *text;
    return rest != NULL;
}

static bool parse_date_and_time(ScoreConfig *config, TimeOfDay *written)
{
    const char *rest = config->start;
    Date date;
    if (!take_date(&rest, &date) || date.year < 2000) {
        return false;
    }
    struct tm *time = &config->time;
    *time = (struct tm){.tm_year = date.year - 1900, .tm_mon = date.month - 1, .tm_mday = date.day};
    take_word(&rest, ",");
    if (!take_word(&rest, "T")) {
        take_word(&rest, "at");
    }
    if (!take_time(&rest, time, written)) {
        return false;
    }
    config->has_offset = *rest != '\0';
    if (config->has_offset) {
        rest += strspn(rest, " ");
        rest = names_equal(rest, "UTC") || names_equal(rest, "Z") ? "" : strptime(rest, "%z", time);
    }
    return rest && *rest == '\0';
}

static bool parse_start(ScoreConfig *config, TimeOfDay *written)
{
    if (!config->start || names_equal(config->start, "boot")) {
        config->kind = START_AT_BOOT;
        return true;
    }
    if (names_equal(config->start, "trigger")) {
        config->kind = START_ON_TRIGGER;
        return true;
    }
    const char *rest = config->start;
    bool is_daily = take_time(&rest, &config->time, written) && *rest == '\0';
    config->kind = is_daily ? START_DAILY : START_ONCE;
    return is_daily || parse_date_and_time(config, written);
}

bool score_config_read(ScoreConfig *config, Settings *settings, Error *error)
{
    *config = (ScoreConfig){0};
    if (!section_read(settings, "score", SCORE_PARAMS, config, error)) {
        return false;
    }
    Source source = settings_source(settings, "score", "start");
    TimeOfDay written = {0};
    if (!parse_start(config, &written)) {
        return error_at(error, source,
                        "start: cannot read '%s'; accepted: boot, trigger, 19:30 for every day, "
                        "2027-05-01 19:30 in local time, or 2027-05-01 19:30 +02:00",
                        config->start);
    }
    int hour = written.minutes / 60, minute = written.minutes % 60;
    if (hour >= 1 && hour <= 8 && !written.is_padded && !written.has_half) {
        warn_at(source,
                "start: %d:%02d is read as in the morning; write %02d:%02d if you mean that, or "
                "else %d:%02d",
                hour, minute, hour, minute, hour + 12, minute);
    }
    return true;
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
