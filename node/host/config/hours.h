/* Opening hours: the [hours] section of a config.
 *
 * Whether the node plays depends on nothing but what the clock on the wall shows now. No timer is
 * set, so midnight, daylight saving and a clock that steps need no care. */
#pragma once

#include <time.h>

#include "common/settings.h"

enum { HOURS_MAX_SPANS = 8, HOURS_MAX_CLOSINGS = 100, DAYS_IN_WEEK = 7 };

typedef enum { OPENING_OPEN, OPENING_QUIET, OPENING_CLOSED } Opening;

/* What a node does while it has no good reason to believe its clock. */
typedef enum {
    UNKNOWN_TIME_PLAY,
    UNKNOWN_TIME_QUIET,
    UNKNOWN_TIME_REST,
    UNKNOWN_TIME_TRUST,
} UnknownTime;

/* Minutes from the midnight that starts its day. The end may lie in the next day. */
typedef struct {
    int start, end;
} Span;

typedef struct {
    Span spans[HOURS_MAX_SPANS];
    size_t count;
} Day;

/* Dates as YYYYMMDD, both included. Without a year they come round every year. */
typedef struct {
    int first, last;
} Closing;

typedef struct {
    bool given;             /* false when the node plays at all times */
    Day days[DAYS_IN_WEEK]; /* from Sunday, like tm_wday */
    Day quiet;
    Closing closings[HOURS_MAX_CLOSINGS];
    size_t closing_count;
    double quiet_ceiling; /* dBFS */
    UnknownTime unknown_time;
} Hours;

extern const ParamTable HOURS_PARAMS;

bool hours_read(Hours *hours, Settings *settings, Error *error);

/* `now` is taken in the system's time zone. */
Opening hours_at(const Hours *hours, time_t now, bool time_known);

/* Prints the week as it was understood. */
void hours_print(const Hours *hours, FILE *out);
