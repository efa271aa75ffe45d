/* Finds the faults that came and went while a node was out of reach.
 *
 * Live alerts follow the newest record and skip what is missing. The review runs the same rules
 * over every record of a run in order, and so waits at a hole until the backlog fills it. What it
 * finds and no live alert has shown is an episode. One thread at a time. */
#pragma once

#include "coordinator/fleet/particulars.h"
#include "coordinator/fleet/rules.h"

typedef struct {
    double opened_s, closed_s; /* the run's uptime */
    char text[TEXT_SIZE];
} Episode;

typedef struct {
    const AlertConfig *config;
    const Particulars *particulars;
    void (*found)(void *context, AlertKind kind, const Episode *episode);
    void *context;
} Reviewer;

typedef struct {
    Symptoms symptoms;
    AlertSet shown; /* the live alerts after that second */
} ReviewedSecond;

/* Starts as all zeros. To go on from what an earlier coordinator saw, set the first three. */
typedef struct {
    uint32_t through; /* the last sequence that has been judged */
    AlertSet open, shown;
    double through_s;
    AlertWatch watch;
    Episode episodes[RECORD_ALERT_COUNT];
    ReviewedSecond *waiting; /* in order, after a hole */
    size_t count, capacity;
} Review;

/* Takes a second, in any order and any number of times. Returns whether it was new. */
bool review_add(Review *review, ReviewedSecond second, const Reviewer *reviewer);

/* Stops waiting for what is missing before this sequence. */
void review_skip_to(Review *review, uint32_t sequence, const Reviewer *reviewer);

/* The run is over. Judges all that waits, ends its episodes, and is all zeros again. */
void review_finish(Review *review, const Reviewer *reviewer);
