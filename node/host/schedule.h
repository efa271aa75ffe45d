/* What the clocks ask of a node: its opening hours, and its place in the score. Main thread. */
#pragma once

#include "node/host/config/config.h"
#include "node/score/follower.h"

typedef struct {
    const NodeConfig *config; /* must outlive its use here */
    Timeline timeline;
    bool time_known; /* once it has been, it stays so: a crystal drifts seconds in a day */
    Opening opening;
} Schedule;

Schedule schedule_new(const NodeConfig *config);
void schedule_change(Schedule *schedule, const NodeConfig *config);

/* Reads the wall clock, which is worth doing about once a second. */
void schedule_update(Schedule *schedule);

/* Whether the node depends on a wall clock that it has no reason to believe. */
bool schedule_lacks_time(const Schedule *schedule);

Moment schedule_now(const Schedule *schedule);
double schedule_ceiling_db(const Schedule *schedule);

/* Seconds since the score started; NaN while it waits, and without one. */
double schedule_score_s(const Schedule *schedule);

/* SCORE_PLAYING without a score. */
ScoreState schedule_score_state(const Schedule *schedule);

/* The local time in hours, 0 to 24. */
double schedule_hour(void);
