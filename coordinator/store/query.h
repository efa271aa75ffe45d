/* Reading the log, through the connection from store_borrow(). Each call reads one page of an
 * answer and holds nothing afterwards, so that a slow client never holds up the writer.
 * Times are seconds since 1970. A function that returns false has met an error. */
#pragma once

#include <sqlite3.h>

#include "coordinator/entries.h"

/* The node that last had this name or has this ID, forgotten or not; 0 when there is none. */
Id query_node(sqlite3 *db, const char *name_or_id);

/* A span of a node's history. */
typedef struct {
    double seconds, playing_s; /* how many records it sums up, and how many of them played */
    double totals[RECORD_FIELD_COUNT], weights[RECORD_FIELD_COUNT];
} Span;

/* Fills `count` spans of `step_s` each, starting at `from`, which is a multiple of the step.
 * A step of a minute or more is whole minutes. Where the seconds are gone, a shorter step finds
 * each minute in the span where it starts. */
bool query_history(sqlite3 *db, Id node, int64_t from, int64_t step_s, Span *spans, size_t count);

/* The mean, maximum or sum, as the field has it; NaN when unknown. */
double span_value(const Span *span, size_t field);

typedef struct {
    double time;
    Id run;
    Record record;
} StoredRecord;

typedef void RecordVisitor(void *context, const StoredRecord *stored);

/* The first minute from this one on in which any node has a record; INT64_MAX when none. */
int64_t query_next_minute(sqlite3 *db, int64_t minute);

/* Visits a node's records of one minute, oldest first. */
bool query_records(sqlite3 *db, Id node, int64_t minute, RecordVisitor *visit, void *context);

/* Where a listing of events, newest first, has got to. */
typedef struct {
    Id node; /* 0 for all */
    double from;
    double before_time;
    int64_t before_id;
} EventCursor;

/* Reads up to `*count` events, sets `*count` to how many there were, and moves the cursor. */
bool query_events(sqlite3 *db, EventCursor *cursor, LogEvent *events, size_t *count);
