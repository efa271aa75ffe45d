/* The values of a playing patch's cells. As in a spreadsheet, a formula is worked out again when
 * something that it names has changed. One that gives no number keeps its last good value. */
#pragma once

#include "node/patch/model.h"

typedef struct Worksheet Worksheet;

/* Nothing has a value before the first update. */
Worksheet *worksheet_new(const Patch *patch, uint64_t seed, Arena *arena);

/* Sets a cell from outside. If the cell's value is a plain number, this takes its place and is
 * mapped; if it is a formula, this takes the place of the result. */
SHOAL_REALTIME void worksheet_hold(Worksheet *sheet, const Cell *cell, double value);
SHOAL_REALTIME void worksheet_release(Worksheet *sheet, const Cell *cell);

/* Gives a built-in variable, a reading or a controller its latest value. */
SHOAL_REALTIME void worksheet_feed(Worksheet *sheet, const Cell *cell, double value);

typedef struct {
    double key, velocity;
} Note;

/* Adds a note to a cell that counts them. An update must follow before the next. */
SHOAL_REALTIME void worksheet_note(Worksheet *sheet, const Cell *cell, Note note);

typedef enum {
    MOMENT_START,   /* no time has passed yet */
    MOMENT_TICK,    /* a tick has */
    MOMENT_BETWEEN, /* something was set */
} Moment;

SHOAL_REALTIME void worksheet_update(Worksheet *sheet, Moment moment);

/* By Cell.index. */
SHOAL_REALTIME const double *worksheet_values(const Worksheet *sheet);

/* How often a cell has gone from giving a number to giving none. */
SHOAL_REALTIME uint64_t worksheet_faults(const Worksheet *sheet);
