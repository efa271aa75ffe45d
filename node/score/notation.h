/* How a score writes its times and numbers. */
#pragma once

#include "common/param.h"
#include "node/score/sheet.h"

/* Whether a heading's unit is one of time: "s", "minutes", "mm:ss", "h:mm"... */
bool notation_is_time_unit(const char *unit);

/* Reads seconds, m:ss or h:mm:ss, unless the heading's `unit` says otherwise. It may be NULL. */
bool notation_read_time(const char *text, const char *unit, double *time_s, Error *error);

/* A cell as it would be written with no `unit` in its heading. */
ParamText notation_with_unit(const char *cell, const char *unit);

/* Whether it is a number with a unit, however its decimals are marked. */
bool notation_is_quantity(const char *cell);

/* "1,250" and "1.250" each mean one thing in Copenhagen and another in London. Judging by the
 * other cells of the columns marked `numeric`, this turns decimal commas into points, and refuses
 * what may be a thousands mark. */
bool notation_settle_decimals(Sheet *sheet, const bool *numeric, const char *path, Error *error);
