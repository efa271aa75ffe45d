#include "node/score/track.h"

#include <stdlib.h>
#include <string.h>

#include "common/doubt.h"
#include "common/memory.h"
#include "common/text.h"
#include "common/units.h"
#include "common/warning.h"
#include "node/score/notation.h"

static bool row_applies(const ScoreRow *row, const char *node)
{
    return row->node ? names_equal(row->node, node) : !names_equal(node, SCORE_LISTENER);
}

static void lane_add(Lane *lane, double time_s, double value)
{
    size_t count = lane->count++;
    if ((count & (count + 1)) == 0) {
        lane->knots = reallocate(lane->knots, 2 * count + 1, sizeof(Knot));
    }
    lane->knots[count] = (Knot){time_s, value};
}

static bool add_value(Lane *lane, const ScoreRow *row, const char *text, Error *error)
{
    const Param *param = lane->param;
    if (param->fixed || param->kind > PARAM_CHOICE) {
        return error_set(error, "%s cannot change while a node plays; set it in the config",
                         param->name);
    }
    double value = 0;
    if (!param_parse(param, text, &value, error)) {
        return false;
    }
    lane_add(lane, row->time_s, value);
    return true;
}

/* The unit in a column's heading. What else stands in brackets there is a remark. */
static const char *unit_for(const Param *param, const Score *score, size_t column)
{
    const char *unit = score->units[column];
    if (!unit || unit_scale(unit, param->unit) != 0) {
        return unit;
    }
    if (!unit_is_known(unit)) {
        return NULL;
    }
    if (!param->unit) {
        warn_at((Source){score->path, score->header_line},
                "%s has no unit, so the numbers under it are taken as they stand and not as %s",
                param->name, unit);
    }
    return param->unit ? unit : NULL;
}

/* One odd value may lie on a slope, but most of a column will not. */
static void warn_of_unit(const Param *param, const Score *score, size_t column)
{
    size_t given = 0, doubtful = 0;
    Error doubt;
    Source source = {score->path, 0};
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        const char *text = row->values[column];
        given += text && strcmp(text, "0") != 0;
        if (text && param_is_doubtful(param, text, &doubt)) {
            doubtful++;
            source.line = row->line;
        }
    }
    if (doubtful > 0 && 2 * doubtful >= given && !score->units[column]) {
        warn_at(source, "%s", doubt.message);
    }
}

/* A node's own value replaces the one for everyone at that time, and does not jump from it. */
static bool bind_column(Lane *lane, const Score *score, size_t column, const char *node,
                        Error *error)
{
    const char *unit = lane->param ? unit_for(lane->param, score, column) : NULL;
    const ScoreRow *previous = NULL;
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        const char *text = row->values[column];
        if (!text || !row_applies(row, node) || (!lane->param && !row->node)) {
            continue;
        }
        Source source = {score->path, row->line};
        if (!lane->param) {
            return error_at(error, source,
                            "%.60s has no parameter or variable \"%.60s\"; leave that cell empty",
                            node, score->columns[column]);
        }
        if (previous && !previous->node && row->node && previous->time_s == row->time_s) {
            lane->count--;
        }
        if (!add_value(lane, row, notation_with_unit(text, unit).text, error)) {
            return error_locate(error, source);
        }
        previous = row;
    }
    if (previous) {
        warn_of_unit(lane->param, score, column);
    }
    return true;
}

static bool add_route(Track *track, const Score *score, const char *node, Error *error)
{
    int placed_line = 0;
    bool any = false;
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        if (!row_applies(row, node)) {
            continue;
        }
        any = true;
        if (!isnan(row->x)) {
            lane_add(&track->x, row->time_s, row->x);
            placed_line = row->line;
        }
        if (!isnan(row->y)) {
            lane_add(&track->y, row->time_s, row->y);
            placed_line = row->line;
        }
        if (!isnan(row->microphone_distance)) {
            lane_add(&track->microphone_distance, row->time_s, row->microphone_distance);
        }
        if (row->cue) {
            track->cues[track->cue_count++] = (Cue){row->time_s, row->cue};
        }
    }
    if (!any) {
        error_at(error, (Source){score->path, score->header_line},
                 "the score has no row for the node \"%.60s\", nor any for everyone; it names",
                 node);
        for (size_t i = 0; i < score->node_count; i++) {
            error_append(error, "%s %s", i > 0 ? "," : "", score->nodes[i].text);
        }
        return false;
    }
    if ((track->x.count == 0) != (track->y.count == 0)) {
        return error_at(error, (Source){score->path, placed_line},
                        "%.60s is never given %s; a place needs both x and y", node,
                        track->x.count == 0 ? "an x" : "a y");
    }
    return true;
}

Track *track_new(const Score *score, const char *node, ParamTable params, Error *error)
{
    Track *track = allocate(1, sizeof(Track));
    track->length_s = score->length_s;
    track->cues = allocate(score->row_count, sizeof(Cue));
    bool bound = add_route(track, score, node, error);
    for (size_t column = 0; bound && column < score->column_count; column++) {
        Lane *lane = &track->lanes[track->lane_count];
        lane->param = params_find(params, score->columns[column]);
        bound = score_column_is_notes(score, column, &params, 1) ||
                bind_column(lane, score, column, node, error);
        track->lane_count += lane->knots != NULL;
    }
    if (!bound) {
        track_free(track);
        return NULL;
    }
    return track;
}

void track_free(Track *track)
{
    if (!track) {
        return;
    }
    for (size_t i = 0; i < track->lane_count; i++) {
        free(track->lanes[i].knots);
    }
    free(track->x.knots);
    free(track->y.knots);
    free(track->microphone_distance.knots);
    free(track->cues);
    free(track);
}

/* How many of the items, each of which starts with its time, have come by `time_s`. */
static size_t count_due(const void *items, size_t count, size_t item_size, double time_s)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        if (*(const double *)((const char *)items + middle * item_size) <= time_s) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

double lane_at(const Lane *lane, double time_s)
{
    if (lane->count == 0) {
        return NAN;
    }
    size_t due = count_due(lane->knots, lane->count, sizeof(Knot), time_s);
    if (lane->param && lane->param->momentary) {
        /* Each row presses the key anew, so it is let go for two of the follower's ticks before. */
        bool lifted = due == 0 || (due < lane->count && lane->knots[due].time_s - time_s < 0.02);
        return lifted ? 0 : lane->knots[due - 1].value;
    }
    if (due == 0 || due == lane->count) {
        return lane->knots[due == 0 ? 0 : due - 1].value;
    }
    Knot from = lane->knots[due - 1];
    Knot to = lane->knots[due];
    bool steps = lane->param && lane->param->kind > PARAM_INTEGER;
    if (steps || isnan(to.value)) {
        return from.value;
    }
    double part = (time_s - from.time_s) / (to.time_s - from.time_s);
    return from.value + (to.value - from.value) * part;
}

Point track_position(const Track *track, double time_s)
{
    return (Point){lane_at(&track->x, time_s), lane_at(&track->y, time_s), NAN};
}

const Cue *track_cue(const Track *track, double time_s)
{
    size_t due = count_due(track->cues, track->cue_count, sizeof(Cue), time_s);
    return due > 0 ? &track->cues[due - 1] : NULL;
}
