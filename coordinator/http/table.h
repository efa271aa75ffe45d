/* Rows of JSON objects, sent as a JSON array or as CSV. */
#pragma once

#include "common/http/reply.h"

typedef struct Table Table;

/* Takes over `row`. */
void table_add(Table *table, json_t *row);

typedef struct {
    Chunk (*add_rows)(void *state, Table *table); /* the next few */
    void (*release)(void *state);
    void *state;
} RowSource;

/* `model` is any row, and is taken over: its keys are the columns of the CSV. There, null is an
 * empty cell, and text that a spreadsheet would run as a formula gets an apostrophe before it. */
Reply reply_table(bool csv, json_t *model, RowSource source);
