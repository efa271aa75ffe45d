#include "coordinator/store/store.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "common/net/protocol.h"
#include "coordinator/store/database.h"
#include "coordinator/store/sql.h"
#include "coordinator/store/tidy.h"

typedef enum {
    FIND_RANGE,
    TAKE_RANGE,
    PUT_RANGE,
    ADD_EVENT,
    OPEN_ALERT,
    CLOSE_ALERT,
    PUT_NODE,
    ADD_SECOND,
    STATEMENT_COUNT,
} Statement;

#define OF_STREAM "node = ? AND run = ? AND stream = ?"
#define NODE_COLUMNS \
    "id, run, boot, name, agent, room, version, x_m, y_m, z_m, last_seen, stopped, forgotten"

static const char *const STATEMENTS[ADD_SECOND] = {
    [FIND_RANGE] = "SELECT first, last FROM received WHERE " OF_STREAM
                   " AND first <= ? ORDER BY first DESC LIMIT 1",
    [TAKE_RANGE] = "DELETE FROM received WHERE " OF_STREAM " AND first = ?",
    [PUT_RANGE] = "REPLACE INTO received VALUES (?, ?, ?, ?, ?, ?)",
    [ADD_EVENT] = "INSERT INTO events (" EVENT_COLUMNS ") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [OPEN_ALERT] = "REPLACE INTO open_alerts VALUES (?, ?, ?, ?)",
    [CLOSE_ALERT] = "DELETE FROM open_alerts WHERE node = ? AND kind = ?",
    [PUT_NODE] = "REPLACE INTO nodes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
};

struct Store {
    Database database;
    Id id;
    sqlite3_stmt *statements[STATEMENT_COUNT];
    TidyTimes tidied;
    bool failed; /* since the last begin */
    Error failure;
};

Store *store_open(const char *path, Error *error)
{
    Database database;
    if (!database_open(path, &database, error)) {
        return NULL;
    }
    Store *store = allocate(1, sizeof *store);
    store->database = database;
    store->id = (Id)sql_integer(database.db, "SELECT id FROM log", 0);
    char *add_second = sql_for_fields("INSERT INTO seconds VALUES (NULL, ?, ?, ?, ?, ?, ?, ?",
                                      SAME_FOR_ALL(", ?"), ")");
    bool prepared = true;
    for (size_t i = 0; prepared && i < STATEMENT_COUNT; i++) {
        store->statements[i] =
            sql_prepare(database.db, i < ADD_SECOND ? STATEMENTS[i] : add_second);
        prepared = store->statements[i] != NULL;
    }
    free(add_second);
    if (!prepared) {
        error_set(error, "%s: is damaged (%s)", path, sqlite3_errmsg(database.db));
        store_close(store);
        return NULL;
    }
    return store;
}

void store_close(Store *store)
{
    if (!store) {
        return;
    }
    for (size_t i = 0; i < STATEMENT_COUNT; i++) {
        sqlite3_finalize(store->statements[i]);
    }
    database_close(&store->database);
    free(store);
}

Id store_id(const Store *store)
{
    return store->id;
}

int64_t store_size_bytes(const Store *store)
{
    return sql_integer(store->database.db, "PRAGMA page_count", 0) *
           sql_integer(store->database.db, "PRAGMA page_size", 0);
}

static KnownNode read_node(sqlite3_stmt *row)
{
    KnownNode node = {
        .id = sql_id(row, 0),
        .run = sql_id(row, 1),
        .boot = sql_id(row, 2),
        .x_m = (float)sql_number(row, 7),
        .y_m = (float)sql_number(row, 8),
        .z_m = (float)sql_number(row, 9),
        .last_seen = sql_number(row, 10),
        .stopped = sqlite3_column_int(row, 11),
        .stored_through = (uint32_t)sqlite3_column_int64(row, 13),
    };
    sql_text(row, 3, node.name, sizeof node.name);
    sql_text(row, 4, node.agent, sizeof node.agent);
    sql_text(row, 5, node.room, sizeof node.room);
    sql_text(row, 6, node.version, sizeof node.version);
    return node;
}

void store_recall(Store *store, Recollection recollection)
{
    sqlite3 *db = store->database.db;
    sqlite3_stmt *rows = sql_prepare(
        db,
        "SELECT " NODE_COLUMNS ", (SELECT min(last) FROM received WHERE node = nodes.id AND"
        " run = nodes.run AND stream = 0) FROM nodes WHERE NOT forgotten ORDER BY last_seen DESC");
    while (sqlite3_step(rows) == SQLITE_ROW) {
        KnownNode node = read_node(rows);
        recollection.node(recollection.context, &node);
    }
    sqlite3_finalize(rows);

    rows = sql_prepare(db, "SELECT node, kind, since, text FROM open_alerts");
    while (sqlite3_step(rows) == SQLITE_ROW) {
        LogEvent opened = {.node = sql_id(rows, 0), .time = sql_number(rows, 2)};
        sql_text(rows, 1, opened.kind, sizeof opened.kind);
        sql_text(rows, 3, opened.text, sizeof opened.text);
        recollection.alert(recollection.context, &opened);
    }
    sqlite3_finalize(rows);
}

/* Keeps the first failure. SQLite may have rolled back by itself, so nothing may run after one:
 * it would be committed alone. */
static void check(Store *store, bool succeeded)
{
    if (!succeeded && !store->failed) {
        store->failed = true;
        error_set(&store->failure, "%s", sqlite3_errmsg(store->database.db));
    }
}

static void run(Store *store, sqlite3_stmt *statement)
{
    check(store, store->failed || sql_finish(statement));
}

void store_begin(Store *store)
{
    store->failed = false;
    check(store, sql_execute(store->database.db, "BEGIN IMMEDIATE"));
}

bool store_commit(Store *store, Error *error)
{
    sqlite3 *db = store->database.db;
    check(store, store->failed || sql_execute(db, "COMMIT"));
    if (store->failed) {
        *error = store->failure;
        sql_execute(db, "ROLLBACK");
        /* On a full disk this may let the write-ahead log start again in the space that it has. */
        sqlite3_wal_checkpoint(db, NULL);
    }
    return !store->failed;
}

typedef struct {
    Id node, run;
    int64_t stream;
} StreamKey;

typedef struct {
    int64_t first, last;
} Range;

/* The last stored range that starts at or before `sequence`; or one that touches no sequence. */
static Range range_before(Store *store, StreamKey key, int64_t sequence)
{
    sqlite3_stmt *find =
        sql_bind(store->statements[FIND_RANGE], "IIii", key.node, key.run, key.stream, sequence);
    Range range = {-2, -2};
    int result = sqlite3_step(find);
    if (result == SQLITE_ROW) {
        range = (Range){sqlite3_column_int64(find, 0), sqlite3_column_int64(find, 1)};
    }
    check(store, result == SQLITE_ROW || result == SQLITE_DONE);
    sqlite3_reset(find);
    return range;
}

/* Notes a sequence as received, joining the ranges on either side. False if it already was. */
static bool receive(Store *store, StreamKey key, int64_t sequence, double time)
{
    Range joined = {sequence, sequence};
    Range near = range_before(store, key, sequence + 1);
    if (near.first == sequence + 1) {
        joined.last = near.last;
        near = range_before(store, key, sequence);
    }
    if (near.last >= sequence) {
        return false;
    }
    if (near.last == sequence - 1) {
        joined.first = near.first;
    }
    if (joined.last > sequence) {
        run(store, sql_bind(store->statements[TAKE_RANGE], "IIii", key.node, key.run, key.stream,
                            sequence + 1));
    }
    run(store, sql_bind(store->statements[PUT_RANGE], "IIiiif", key.node, key.run, key.stream,
                        joined.first, joined.last, time));
    return true;
}

void store_add_record(Store *store, Id node, Id run_id, double time, const Record *record)
{
    enum { FIRST_FIELD = 8 };
    if (!receive(store, (StreamKey){node, run_id, STREAM_RECORDS}, record->sequence, time)) {
        return;
    }
    sqlite3_stmt *add =
        sql_bind(store->statements[ADD_SECOND], "IifIiss", node, (int64_t)floor(time / 60), time,
                 run_id, (int64_t)record->sequence, NODE_STATE_NAMES[record->state],
                 REPORTED_LOOP_NAMES[record->loop]);
    for (int field = 0; field < RECORD_FIELD_COUNT; field++) {
        double value = record_get(record, field);
        if (isfinite(value)) {
            sqlite3_bind_double(add, FIRST_FIELD + field, round(value * 1000) / 1000);
        }
    }
    run(store, add);
}

void store_add_event(Store *store, const LogEvent *event)
{
    StreamKey key = {event->node, event->run, STREAM_EVENTS};
    if (event->run && !receive(store, key, event->sequence, event->time)) {
        return;
    }
    run(store,
        sql_bind(store->statements[ADD_EVENT], "fIsIIssss", event->time, event->node, event->name,
                 event->run, (Id)event->sequence, SEVERITY_NAMES[event->severity], event->kind,
                 ALERT_CHANGE_NAMES[event->alert], event->text));
    if (event->past) {
        return;
    }
    if (event->node && event->alert == ALERT_OPENED) {
        run(store, sql_bind(store->statements[OPEN_ALERT], "Isfs", event->node, event->kind,
                            event->time, event->text));
    } else if (event->alert == ALERT_CLOSED) {
        run(store, sql_bind(store->statements[CLOSE_ALERT], "Is", event->node, event->kind));
    }
}

void store_add_node(Store *store, const KnownNode *node)
{
    run(store,
        sql_bind(store->statements[PUT_NODE], "IIIssssffffii", node->id, node->run, node->boot,
                 node->name, node->agent, node->room, node->version, node->x_m, node->y_m,
                 node->z_m, node->last_seen, (int64_t)node->stopped, (int64_t)node->forgotten));
}

bool store_tidy(Store *store, Retention retention, double now, Error *error)
{
    store_begin(store);
    check(store, store->failed || tidy(store->database.db, retention, now, &store->tidied));
    return store_commit(store, error);
}
