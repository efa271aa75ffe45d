/* Lists in attributes. Their items are formulas, so only a separator outside brackets counts. */
#pragma once

#include "node/patch/language/expression.h"

/* Splits at commas and semicolons. Where there are none and `at_spaces` is set, it splits at the
 * spaces that stand between two operands: "0 -1 2 + 1" is 0, -1 and 3. Square brackets around the
 * whole are dropped. Adds a Span for each item. */
bool items_split(Span span, bool at_spaces, Arena *arena, List *spans, Error *error);

/* Reads a number with a unit, such as "2 kHz" or "250 ms". False for anything else. */
bool item_quantity(const char *text, Scope scope, double *number);

/* Adds an Expression for each item. */
bool items_parse(Span span, Scope scope, List *expressions, Error *error);

/* Whether it is "[...]". */
bool span_is_bracketed(Span span);

char *span_text(Span span, Arena *arena);
