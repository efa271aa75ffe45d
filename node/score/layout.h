/* Which of a score's columns holds what, from headings such as "Time (mm:ss)" and "Walker". */
#pragma once

#include "node/score/score.h"
#include "node/score/sheet.h"

typedef enum {
    FIELD_TIME,
    FIELD_NODE,
    FIELD_X,
    FIELD_Y,
    FIELD_CUE,
    FIELD_MICROPHONE_DISTANCE,
    FIELD_COUNT,
} Field;

typedef struct {
    size_t fields[FIELD_COUNT];     /* the sheet's column; SIZE_MAX where there is none */
    const char *units[FIELD_COUNT]; /* from the heading; NULL where it gives none */
    size_t values[SCORE_MAX_COLUMNS];
    bool numeric[SCORE_MAX_COLUMNS];
} Layout;

/* Finds the header, by its heading for the time. */
Sheet *layout_find_sheet(const char *text, const char *path, Error *error);

/* Also fills in the score's columns. */
bool layout_read(Layout *layout, Score *score, Error *error);

/* The heading of a field that the score lacks and that `name` may be a slip for; or NULL. */
const char *layout_missed_field(const Score *score, const char *name);

/* Whether a heading says that its column is for people to read. */
bool heading_is_for_notes(const char *name);
