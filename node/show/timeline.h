/* When a node's score starts: the [score] section of a config. Each node works this out alone. */
#pragma once

#include <time.h>

#include "common/settings.h"

typedef enum { START_AT_BOOT, START_ON_TRIGGER, START_DAILY, START_ONCE } StartKind;

typedef struct {
    const char *file; /* NULL without a score */
    const char *start;
    bool loop, retrigger;

    /* Made from `start`. */
    StartKind kind;
    struct tm time;  /* the hour, minute and second; for START_ONCE the date too */
    bool has_offset; /* then tm_gmtoff holds it; otherwise the time is local */
} ScoreConfig;

extern const ParamTable SCORE_PARAMS;

bool score_config_read(ScoreConfig *config, Settings *settings, Error *error);

bool score_starts_by_clock(const ScoreConfig *config);

/* The clocks, read together. */
typedef struct {
    double monotonic_s;
    double wall_s; /* NaN while the time is unknown */
} Moment;

typedef struct {
    ScoreConfig config;
    double length_s;
    double begun_s; /* monotonic; NaN before boot or trigger has started it */
} Timeline;

Timeline timeline_new(const ScoreConfig *config, double length_s);

/* After a reload. A running score keeps its place unless the way it starts has changed. */
void timeline_change(Timeline *timeline, const ScoreConfig *config, double length_s);

/* Call it whenever there is audio: a score that starts at boot starts with the first sound. */
void timeline_boot(Timeline *timeline, Moment now);

/* Returns whether that started the score. */
bool timeline_trigger(Timeline *timeline, Moment now);

/* How long ago the score started: negative before an agreed time, NaN while it waits. */
double timeline_elapsed_s(const Timeline *timeline, Moment now);
