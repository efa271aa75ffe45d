/* A walking score: a spreadsheet of times, places, cues and parameter values, saved as CSV.
 * It never changes once read, so any thread may use it. track.h gives one node's part. */
#pragma once

#include "common/param.h"

enum {
    SCORE_MAX_BYTES = 4 * 1024 * 1024,
    SCORE_MAX_ROWS = 20000,
    SCORE_MAX_COLUMNS = 128,
    SCORE_MAX_NODES = 256,
    SCORE_MAX_CELL_BYTES = 2000,
    SCORE_MAX_HOURS = 1000,
};

/* In the node column, the rehearsal's listener. Rows for everyone do not apply to it. */
#define SCORE_LISTENER "listener"

/* A column for rehearsals: metres from a walker's loudspeaker to its microphone. */
#define SCORE_MICROPHONE_DISTANCE "microphone_distance"

typedef struct {
    int line;
    double time_s;
    const char *node;           /* NULL for everyone */
    double x, y;                /* metres; NaN where the cell is empty */
    double microphone_distance; /* likewise */
    const char *cue;            /* any UTF-8, so escape it; NULL for none */
    char **values; /* the text for each of the score's columns; NULL where the cell is empty */
} ScoreRow;

typedef struct {
    char *path;
    int header_line;
    double length_s; /* the latest time in it */

    ScoreRow *rows; /* in order of time; at one time, those for everyone come first */
    size_t row_count;
    const char *columns[SCORE_MAX_COLUMNS]; /* those that set a parameter or variable */
    const char *units[SCORE_MAX_COLUMNS];   /* from their headings; NULL for none */
    bool is_text[SCORE_MAX_COLUMNS];        /* so it may hold notes */
    size_t column_count;
    bool has_node_column, has_cue_column;
    TextItem nodes[SCORE_MAX_NODES]; /* each name in the node column, and where it first stands */
    size_t node_count;

    struct Sheet *sheet; /* owns the text */
} Score;

/* Also warns of times and places that seem to be in another unit or notation. */
Score *score_read(const char *path, Error *error);

/* `path` is only for errors. */
Score *score_parse(const void *bytes, size_t size, const char *path, Error *error);
void score_free(Score *score);

/* Whether any row has this name in its node column. Names compare as in names_equal(). */
bool score_names(const Score *score, const char *node);

/* Fails on a row for a node that is neither among `names` nor the listener. */
bool score_check_nodes(const Score *score, const char *const *names, size_t count, Error *error);

/* For a lone node, which cannot know the others' names: warns of one that looks like a slip, and of
 * a score that names others and not `node`. */
void score_warn_of_names(const Score *score, const char *node);

/* Whether a column holds text, under a heading that is not even near a name in the tables. */
bool score_column_is_notes(const Score *score, size_t column, const ParamTable *tables,
                           size_t count);

/* Fails on a column of values that none of the tables has, and warns of one of notes. A lone node
 * cannot know what the others play, so there the failure is worth only a warning. */
bool score_check_columns(const Score *score, const ParamTable *tables, size_t count, Error *error);
