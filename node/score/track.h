/* One node's part of a score: its own rows and those for everyone. Times are seconds from the
 * score's start. Before a column's first value and after its last, that value holds.
 * It never changes once made, so any thread may use it. The score must outlive it. */
#pragma once

#include "node/score/score.h"

typedef struct {
    double time_s, value;
} Knot;

/* The values that one column gives, in order of time. Two at one time make a jump. */
typedef struct {
    Knot *knots;
    size_t count;
    const Param *param; /* NULL for x, y and microphone_distance */
} Lane;

typedef struct {
    double time_s;
    const char *text;
} Cue;

typedef struct {
    double length_s;          /* of the whole score, so that all nodes end and loop together */
    Lane x, y;                /* both empty if the score does not place this node */
    Lane microphone_distance; /* metres; empty if the score does not give it */
    Lane lanes[SCORE_MAX_COLUMNS];
    size_t lane_count;
    Cue *cues;
    size_t cue_count;
} Track;

/* Binds the columns to `params`, the table of the node's agent or patch; the listener takes an
 * empty one. A value for everyone is passed over if the table has no such name, since an ensemble
 * may mix agents. Fails if the score has no row for this node. */
Track *track_new(const Score *score, const char *node, ParamTable params, Error *error);
void track_free(Track *track);

/* Numbers move in straight lines; switches, choices and "auto" hold until the next knot. */
SHOAL_REALTIME double lane_at(const Lane *lane, double time_s);

/* z is NaN, and so are x and y if the score does not place this node. */
SHOAL_REALTIME Point track_position(const Track *track, double time_s);

/* The latest cue; NULL before the first. */
SHOAL_REALTIME const Cue *track_cue(const Track *track, double time_s);
