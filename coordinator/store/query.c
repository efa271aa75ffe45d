#include "coordinator/store/query.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "coordinator/store/sql.h"

/* Ends a statement whose last step gave `result`, and says whether it ran to its end. */
static bool end(sqlite3_stmt *statement, int result)
{
    sqlite3_finalize(statement);
    return result == SQLITE_DONE;
}

static sqlite3_stmt *select_fields(sqlite3 *db, const char *before, const char *after)
{
    char *sql = sql_for_fields(before, SAME_FOR_ALL(", @"), after);
    sqlite3_stmt *statement = sql_prepare(db, sql);
    free(sql);
    return statement;
}

Id query_node(sqlite3 *db, const char *name_or_id)
{
    sqlite3_stmt *find = sql_prepare(db, "SELECT id FROM nodes WHERE name = ?1 OR "
                                         "printf('%016x', id) = ?1 ORDER BY last_seen DESC");
    Id id = sqlite3_step(sql_bind(find, "s", name_or_id)) == SQLITE_ROW ? sql_id(find, 0) : 0;
    sqlite3_finalize(find);
    return id;
}

double span_value(const Span *span, size_t field)
{
    if (span->weights[field] == 0) {
        return NAN;
    }
    bool mean = RECORD_FIELDS[field].summary == SUMMARY_MEAN;
    return span->totals[field] / (mean ? span->weights[field] : 1);
}

/* A row has a time, the seconds that it covers, how many of them played, and the fields. */
static void span_add(Span *span, sqlite3_stmt *row)
{
    double seconds = sqlite3_column_double(row, 1);
    span->seconds += seconds;
    span->playing_s += sqlite3_column_double(row, 2);
    for (int field = 0; field < RECORD_FIELD_COUNT; field++) {
        double value = sql_number(row, 3 + field);
        double *total = &span->totals[field];
        if (isnan(value)) {
            continue;
        }
        if (RECORD_FIELDS[field].summary == SUMMARY_MAX) {
            *total = span->weights[field] > 0 ? fmax(*total, value) : value;
        } else {
            *total += RECORD_FIELDS[field].summary == SUMMARY_MEAN ? value * seconds : value;
        }
        span->weights[field] += seconds;
    }
}

typedef struct {
    const char *columns, *source;
} HistorySource;

/* ?1 is the node, and ?2 and ?3 the first and last minute. */
#define FROM_MINUTES "SELECT minute * 60, seconds, playing_s"
#define FROM_SECONDS "SELECT time, 1, state = 'playing'"
#define IN_RANGE "node = ?1 AND minute BETWEEN ?2 AND ?3"

static const HistorySource COARSE_SOURCES[] = {
    {FROM_MINUTES, " FROM minutes WHERE " IN_RANGE},
    {FROM_SECONDS, " FROM seconds WHERE id > (SELECT summed_through FROM log)"
                   " AND node = ?1 AND +minute BETWEEN ?2 AND ?3"}, /* not by the index */
};

static const HistorySource FINE_SOURCES[] = {
    {FROM_MINUTES, " FROM minutes WHERE " IN_RANGE " AND NOT EXISTS (SELECT 1 FROM seconds"
                   " WHERE seconds.minute = minutes.minute AND seconds.node = ?1)"},
    {FROM_SECONDS, " FROM seconds WHERE node = ?1 AND minute IN (WITH RECURSIVE wanted(m) AS"
                   " (SELECT ?2 UNION ALL SELECT m + 1 FROM wanted WHERE m < ?3)"
                   " SELECT m FROM wanted)"},
};

bool query_history(sqlite3 *db, Id node, int64_t from, int64_t step_s, Span *spans, size_t count)
{
    const HistorySource *sources = step_s < 60 ? FINE_SOURCES : COARSE_SOURCES;
    int64_t last_minute = (from + step_s * (int64_t)count - 1) / 60;
    memset(spans, 0, count * sizeof *spans);

    bool read = true;
    for (size_t i = 0; read && i < COUNT_OF(FINE_SOURCES); i++) {
        sqlite3_stmt *rows = select_fields(db, sources[i].columns, sources[i].source);
        int result = sqlite3_step(sql_bind(rows, "Iii", node, from / 60, last_minute));
        for (; result == SQLITE_ROW; result = sqlite3_step(rows)) {
            double place = floor((sqlite3_column_double(rows, 0) - from) / step_s);
            if (place >= 0 && place < count) {
                span_add(&spans[(size_t)place], rows);
            }
        }
        read = end(rows, result);
    }
    return read;
}

int64_t query_next_minute(sqlite3 *db, int64_t minute)
{
    sqlite3_stmt *find =
        sql_prepare(db, "SELECT minute FROM seconds WHERE minute >= ? ORDER BY minute LIMIT 1");
    int result = sqlite3_step(sql_bind(find, "i", minute));
    /* On an error it is this very minute, whose reading then reports it. */
    int64_t next = result == SQLITE_DONE ? INT64_MAX : minute;
    next = result == SQLITE_ROW ? sqlite3_column_int64(find, 0) : next;
    sqlite3_finalize(find);
    return next;
}

bool query_records(sqlite3 *db, Id node, int64_t minute, RecordVisitor *visit, void *context)
{
    sqlite3_stmt *rows = select_fields(db, "SELECT time, run, sequence, state, loop",
                                       " FROM seconds WHERE minute = ? AND node = ? ORDER BY time");
    int result = sqlite3_step(sql_bind(rows, "iI", minute, node));
    for (; result == SQLITE_ROW; result = sqlite3_step(rows)) {
        StoredRecord stored = {.time = sql_number(rows, 0), .run = sql_id(rows, 1)};
        stored.record.sequence = (uint32_t)sqlite3_column_int64(rows, 2);
        stored.record.state = sql_choice(rows, 3, NODE_STATE_NAMES);
        stored.record.loop = sql_choice(rows, 4, REPORTED_LOOP_NAMES);
        for (int field = 0; field < RECORD_FIELD_COUNT; field++) {
            record_set(&stored.record, field, (float)sql_number(rows, 5 + field));
        }
        visit(context, &stored);
    }
    return end(rows, result);
}

#define SELECT_EVENTS(condition)                                                             \
    "SELECT " EVENT_COLUMNS ", id FROM events WHERE " condition " time >= ?2 AND time <= ?3" \
    " AND (time < ?3 OR id < ?4) ORDER BY time DESC, id DESC LIMIT ?5"

bool query_events(sqlite3 *db, EventCursor *cursor, LogEvent *events, size_t *count)
{
    sqlite3_stmt *rows =
        sql_prepare(db, cursor->node ? SELECT_EVENTS("node = ?1 AND") : SELECT_EVENTS(""));
    int result = sqlite3_step(sql_bind(rows, "Iffii", cursor->node, cursor->from,
                                       cursor->before_time, cursor->before_id, (int64_t)*count));
    for (*count = 0; result == SQLITE_ROW; result = sqlite3_step(rows)) {
        events[*count] = sql_event(rows);
        cursor->before_time = events[(*count)++].time;
        cursor->before_id = sqlite3_column_int64(rows, 9);
    }
    return end(rows, result);
}
