/* The routes that read the log: history, records, events and the summary. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"
#include "coordinator/http/routes.h"
#include "coordinator/http/shapes.h"
#include "coordinator/http/table.h"
#include "coordinator/notify/summary.h"

enum { SPANS_IN_A_PIECE = 1000, EVENTS_IN_A_PIECE = 200, MAX_SPANS = 3000000 };

static const double LAST_TIME = 1e11;

typedef struct {
    Store *store;
    Id node;
    double from, to;
    double step_s, limit; /* NaN when not given */
    int64_t next;         /* a time for history, a minute for records */
    EventCursor cursor;
    Table *table;
} Search;

/* Seconds since 1970, seconds before now if negative, or a date in UTC. */
static bool parse_time(const char *text, double now, double *time)
{
    static const char *const FORMS[] = {"%FT%TZ", "%FT%T", "%F %T", "%FT%R", "%F %R", "%F"};
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        struct tm parts = {0};
        const char *end = strptime(text, FORMS[i], &parts);
        if (end && !*end) {
            *time = clamp((double)timegm(&parts), 0, LAST_TIME);
            return true;
        }
    }
    Error unused;
    if (!text_to_number(text, "s", time, &unused)) {
        return false;
    }
    *time = clamp(*time < 0 ? now + *time : *time, 0, LAST_TIME);
    return true;
}

static bool read_time(const Request *request, const char *name, double now, double *time,
                      Error *error)
{
    const char *text = request_argument(request, name);
    return !text || parse_time(text, now, time) ||
           error_set(error,
                     "%s: give seconds since 1970, an age such as -24h, or a time in UTC "
                     "such as 2030-01-31T18:00:00",
                     name);
}

static bool read_count(const Request *request, const char *name, const char *unit, double *count,
                       Error *error)
{
    const char *text = request_argument(request, name);
    *count = NAN;
    return !text ||
           (text_to_number(text, unit, count, error) && *count >= 1 && *count <= 1e9 &&
            *count == floor(*count)) ||
           error_set(error, "%s: give a whole number from 1 to 1000000000", name);
}

/* `from` and `to` are the defaults. On a failure it is NULL, and `refusal` is the answer. */
static Search *search_new(const Request *request, bool needs_node, double from, double to,
                          Reply *refusal)
{
    Search search = {.store = request->site->store, .from = from, .to = to};
    double now = clock_wall_s();
    const char *node = request_argument(request, "node");
    Error error;
    if (!read_time(request, "from", now, &search.from, &error) ||
        !read_time(request, "to", now, &search.to, &error) ||
        !read_count(request, "step", "s", &search.step_s, &error) ||
        !read_count(request, "limit", NULL, &search.limit, &error) ||
        !(node || !needs_node || error_set(&error, "node: give a node's name or ID"))) {
        *refusal = reply_error(MHD_HTTP_BAD_REQUEST, "%s", error.message);
        return NULL;
    }
    search.node = node ? fleet_find(request->site->fleet, node) : 0;
    if (node && !search.node) {
        search.node = query_node(store_borrow(search.store), node);
        store_unlock(search.store);
    }
    if (node && !search.node) {
        *refusal = reply_error(MHD_HTTP_NOT_FOUND, "node: none has that name or ID");
        return NULL;
    }
    return memcpy(allocate(1, sizeof search), &search, sizeof search);
}

static Chunk add_spans(void *state, Table *table)
{
    Search *search = state;
    int64_t step_s = (int64_t)search->step_s;
    size_t count = (size_t)clamp(ceil((search->to - search->next) / step_s), 0, SPANS_IN_A_PIECE);
    if (count == 0) {
        return CHUNK_LAST;
    }
    Span *spans = allocate(count, sizeof *spans);
    bool read = query_history(store_borrow(search->store), search->node, search->next, step_s,
                              spans, count);
    store_unlock(search->store);
    for (size_t i = 0; read && i < count; i++, search->next += step_s) {
        if (spans[i].seconds > 0) {
            table_add(table, span_json((double)search->next, &spans[i]));
        }
    }
    free(spans);
    return read ? CHUNK_MORE : CHUNK_FAILED;
}

/* About as many spans as a chart has pixels. */
static double step_for(double length_s)
{
    static const double STEPS_S[] = {1, 5, 15, 60, 120, 300, 900, 3600, 21600};
    for (size_t i = 0; i < COUNT_OF(STEPS_S); i++) {
        if (length_s / STEPS_S[i] <= 1000) {
            return STEPS_S[i];
        }
    }
    return 86400;
}

Reply answer_history(const Request *request)
{
    Reply refusal;
    Search *search = search_new(request, true, NAN, clock_wall_s(), &refusal);
    if (!search) {
        return refusal;
    }
    search->from = isnan(search->from) ? fmax(search->to - 3600, 0) : search->from;
    double length_s = search->to - search->from;
    double step_s = isnan(search->step_s) ? step_for(length_s) : search->step_s;
    if ((step_s > 60 && fmod(step_s, 60) != 0) || length_s / step_s > MAX_SPANS) {
        free(search);
        return reply_error(MHD_HTTP_BAD_REQUEST,
                           "step: give up to 60 seconds or whole minutes, for at most %d steps",
                           MAX_SPANS);
    }
    search->step_s = step_s;
    search->next = (int64_t)(floor(search->from / step_s) * step_s);
    return reply_table(request->csv, span_json(0, &(Span){0}),
                       (RowSource){add_spans, free, search});
}

static void add_record(void *context, const StoredRecord *stored)
{
    Search *search = context;
    if (stored->time >= search->from && stored->time < search->to) {
        table_add(search->table, record_json(stored));
    }
}

static Chunk add_records(void *state, Table *table)
{
    Search *search = state;
    sqlite3 *db = store_borrow(search->store);
    int64_t minute = query_next_minute(db, search->next);
    Chunk chunk = CHUNK_LAST;
    if (minute <= (int64_t)(search->to / 60)) {
        search->table = table;
        search->next = minute + 1;
        chunk =
            query_records(db, search->node, minute, add_record, search) ? CHUNK_MORE : CHUNK_FAILED;
    }
    store_unlock(search->store);
    return chunk;
}

Reply answer_records(const Request *request)
{
    Reply refusal;
    Search *search = search_new(request, true, 0, LAST_TIME, &refusal);
    if (!search) {
        return refusal;
    }
    search->next = (int64_t)(search->from / 60);
    return reply_table(request->csv, record_json(&(StoredRecord){0}),
                       (RowSource){add_records, free, search});
}

static Chunk add_events(void *state, Table *table)
{
    Search *search = state;
    LogEvent *events = allocate(EVENTS_IN_A_PIECE, sizeof *events);
    size_t count = (size_t)fmin(search->limit, EVENTS_IN_A_PIECE);
    bool read = query_events(store_borrow(search->store), &search->cursor, events, &count);
    store_unlock(search->store);
    for (size_t i = 0; i < count; i++) {
        table_add(table, event_json(&events[i]));
    }
    free(events);
    search->limit -= count;
    if (!read) {
        return CHUNK_FAILED;
    }
    return count == EVENTS_IN_A_PIECE ? CHUNK_MORE : CHUNK_LAST;
}

Reply answer_events(const Request *request)
{
    Reply refusal;
    Search *search = search_new(request, false, 0, LAST_TIME, &refusal);
    if (!search) {
        return refusal;
    }
    search->limit = isnan(search->limit) ? INFINITY : search->limit;
    search->cursor = (EventCursor){search->node, search->from, search->to, 0};
    return reply_table(request->csv, event_json(&(LogEvent){0}),
                       (RowSource){add_events, free, search});
}

static Chunk write_summary(void *text, FILE *out)
{
    fprintf(out, "%s\n", (const char *)text);
    return CHUNK_LAST;
}

Reply answer_summary(const Request *request)
{
    double now = clock_wall_s(), until = now;
    Error error;
    if (!read_time(request, "to", now, &until, &error)) {
        return reply_error(MHD_HTTP_BAD_REQUEST, "%s", error.message);
    }
    char *text = summary_text(request->site->fleet, request->site->store, until);
    return reply_stream("text/plain; charset=utf-8", (Producer){write_summary, free, text});
}
