#include "node/host/schedule.h"

#include "common/clock.h"
#include "node/host/system/machine.h"

static double score_length_s(const NodeConfig *config)
{
    return config->track ? config->track->length_s : 0;
}

Schedule schedule_new(const NodeConfig *config)
{
    Schedule schedule = {.config = config,
                         .timeline = timeline_new(&config->score, score_length_s(config))};
    schedule_update(&schedule);
    return schedule;
}

void schedule_change(Schedule *schedule, const NodeConfig *config)
{
    schedule->config = config;
    timeline_change(&schedule->timeline, &config->score, score_length_s(config));
    schedule_update(schedule);
}

static bool believes_clock(const Schedule *schedule)
{
    return schedule->time_known || schedule->config->hours.unknown_time == UNKNOWN_TIME_TRUST;
}

bool schedule_lacks_time(const Schedule *schedule)
{
    return config_needs_time(schedule->config) && !believes_clock(schedule);
}

void schedule_update(Schedule *schedule)
{
    if (schedule_lacks_time(schedule)) {
        schedule->time_known = machine_knows_time();
    }
    schedule->opening = hours_at(&schedule->config->hours, time(NULL), schedule->time_known);
}

Moment schedule_now(const Schedule *schedule)
{
    return (Moment){clock_monotonic_s(), believes_clock(schedule) ? clock_wall_s() : NAN};
}

double schedule_ceiling_db(const Schedule *schedule)
{
    const NodeConfig *config = schedule->config;
    return schedule->opening == OPENING_QUIET
               ? fmin(config->engine.ceiling, config->hours.quiet_ceiling)
               : config->engine.ceiling;
}

double schedule_score_s(const Schedule *schedule)
{
    return schedule->config->track ? timeline_elapsed_s(&schedule->timeline, schedule_now(schedule))
                                   : NAN;
}

ScoreState schedule_score_state(const Schedule *schedule)
{
    const NodeConfig *config = schedule->config;
    if (!config->track) {
        return SCORE_PLAYING;
    }
    return score_place(config->track->length_s, config->score.loop, schedule_score_s(schedule))
        .state;
}

double schedule_hour(void)
{
    time_t now = time(NULL);
    struct tm local;
    tzset();
    localtime_r(&now, &local);
    return local.tm_hour + local.tm_min / 60.0 + local.tm_sec / 3600.0;
}
