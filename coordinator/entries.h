/* What the coordinator writes into its log, apart from the nodes' records.
 * Times are seconds since 1970 by the coordinator's clock. */
#pragma once

#include "common/net/report.h"

typedef enum { ALERT_UNCHANGED, ALERT_OPENED, ALERT_CLOSED } AlertChange;

static const char *const ALERT_CHANGE_NAMES[] = {"", "opened", "closed", NULL};

typedef struct {
    double time;
    Id node;              /* 0 when it is about the coordinator */
    char name[NAME_SIZE]; /* the node's, at that time */
    Id run;               /* with `sequence`, 0 unless a node sent it */
    uint32_t sequence;
    Severity severity;
    char kind[WORD_SIZE];
    AlertChange alert;
    bool this_boot; /* when recalled: a step of the clock still moves its time */
    int64_t notice; /* its place in the queue for the alert command; 0 if it is not for that */
    bool past;      /* an alert that was found in a backlog, and says nothing of the present */
    char text[TEXT_SIZE];
} LogEvent;

/* What is remembered of a node across a restart of the coordinator. */
typedef struct {
    Id id, run, boot;
    char name[NAME_SIZE], agent[NAME_SIZE], room[NAME_SIZE], version[WORD_SIZE];
    float x_m, y_m, z_m;
    double last_seen;
    bool this_boot;          /* a step of the clock still moves last_seen */
    uint32_t stored_through; /* when recalled: the log has the run's records up to here */
    bool stopped;            /* it said goodbye */
    bool forgotten;          /* it is no longer expected, and only its history remains */
} KnownNode;

/* How the coordinator's clock is set. It may be wrong, and a step says by how much it was. */
typedef struct {
    Id boot;
    double booted;   /* when the machine booted, by this clock: only a step changes it */
    double asleep_s; /* since then; the monotonic clock leaves this out */
    bool trusted;    /* NTP has kept it for long, so a step is no news about the past */
} ClockSetting;

/* Less than this is no step. */
#define CLOCK_STEP_S 1.0

static inline double clock_setting_time(const ClockSetting *clock, double monotonic_s)
{
    return clock->booted + clock->asleep_s + monotonic_s;
}

#define SUMMARY_KIND "summary"
