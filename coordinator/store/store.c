#include "coordinator/store/store.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

#include "common/memory.h"
#include "common/net/protocol.h"
#include "coordinator/store/database.h"
#include "coordinator/store/redate.h"
#include "coordinator/store/schema.h"
#include "coordinator/store/sql.h"
#include "coordinator/store/tidy.h"

typedef enum {
    FIND_RANGE,
    TAKE_RANGE,
    PUT_RANGE,
    ADD_EVENT,
    OPEN_ALERT,
    CLOSE_ALERT,
    PUT_NOTICE,
    TAKE_NOTICES,
    PUT_NODE,
    ADD_SECOND,
    STATEMENT_COUNT,
} Statement;

#define OF_STREAM "node = ? AND run = ? AND stream = ?"

static const char *const STATEMENTS[ADD_SECOND] = {
    [FIND_RANGE] = "SELECT first, last FROM received WHERE " OF_STREAM
                   " AND first <= ? ORDER BY first DESC LIMIT 1",
    [TAKE_RANGE] = "DELETE FROM received WHERE " OF_STREAM " AND first = ?",
    [PUT_RANGE] = "REPLACE INTO received VALUES (?, ?, ?, ?, ?, ?)",
    [ADD_EVENT] = "INSERT INTO events (" EVENT_COLUMNS ") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [OPEN_ALERT] = "REPLACE INTO open_alerts VALUES (?, ?, ?, ?)",
    [CLOSE_ALERT] = "DELETE FROM open_alerts WHERE node = ? AND kind = ?",
    [PUT_NOTICE] = "REPLACE INTO undelivered SELECT ?, id, " EVENT_COLUMNS
                   " FROM events WHERE id = last_insert_rowid()",
    [TAKE_NOTICES] = "DELETE FROM undelivered WHERE notice <= ?",
    [PUT_NODE] = "REPLACE INTO nodes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
};

struct Store {
    Database database;
    Id id;
    pthread_mutex_t lock;
    pthread_mutex_t turnstile; /* readers queue here, so that the writer waits for one at most */
    sqlite3_stmt *statements[STATEMENT_COUNT];
    Tidying tidying;

    /* Since the last begin. */
    int64_t changes_before;
    bool failed;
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
    pthread_mutex_init(&store->lock, NULL);
    pthread_mutex_init(&store->turnstile, NULL);
    return store;
}

static bool prepare_statements(Store *store, Error *error)
{
    sqlite3 *db = store->database.db;
    char *add_second = sql_for_fields("INSERT INTO stored_seconds VALUES (NULL, ?, ?, ?, ?, ?,"
                                      " nullif(?, 'playing'), nullif(?, 'found')",
                                      SAME_FOR_ALL(", ?"), ", true)");
    bool prepared = true;
    for (size_t i = 0; prepared && i < STATEMENT_COUNT; i++) {
        store->statements[i] = sql_prepare(db, i < ADD_SECOND ? STATEMENTS[i] : add_second);
        prepared = store->statements[i] != NULL;
    }
    free(add_second);
    return prepared ||
           error_set(error, "%s: is damaged (%s)", store->database.path, sqlite3_errmsg(db));
}

bool store_check(Store *store, atomic_bool *cancelled, Error *error)
{
    Database *database = &store->database;
    if (!database->writable && !database_check(database, cancelled, error)) {
        return false;
    }
    store_lock(store);
    bool ready = (database->writable || database_make_writable(database, error)) &&
                 prepare_statements(store, error);
    store_unlock(store);
    return ready;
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
    pthread_mutex_destroy(&store->turnstile);
    pthread_mutex_destroy(&store->lock);
    free(store);
}

sqlite3 *store_borrow(Store *store)
{
    pthread_mutex_lock(&store->turnstile);
    store_lock(store);
    pthread_mutex_unlock(&store->turnstile);
    return store->database.db;
}

void store_lock(Store *store)
{
    pthread_mutex_lock(&store->lock);
}

void store_unlock(Store *store)
{
    pthread_mutex_unlock(&store->lock);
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
    check(store, store_has_failed(store) || sql_finish(statement));
}

void store_begin(Store *store)
{
    store->failed = false;
    store->changes_before = sqlite3_total_changes64(store->database.db);
    check(store, sql_execute(store->database.db, "BEGIN IMMEDIATE"));
}

bool store_has_changed(const Store *store)
{
    return sqlite3_total_changes64(store->database.db) != store->changes_before;
}

bool store_has_failed(Store *store)
{
    /* A reader that met an error of the disk may have had the transaction rolled back. */
    if (!store->failed && sqlite3_get_autocommit(store->database.db)) {
        store->failed = true;
        error_set(&store->failure, "%s", sqlite3_errstr(SQLITE_IOERR));
    }
    return store->failed;
}

bool store_commit(Store *store, Error *error)
{
    sqlite3 *db = store->database.db;
    check(store, store_has_failed(store) || sql_execute(db, "COMMIT"));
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

bool store_add_record(Store *store, Id node, Id run_id, double time, const Record *record)
{
    enum { FIRST_FIELD = 8 };
    if (!receive(store, (StreamKey){node, run_id, STREAM_RECORDS}, record->sequence, time)) {
        return false;
    }
    int64_t minute = (int64_t)floor(time / 60);
    sqlite3_stmt *add =
        sql_bind(store->statements[ADD_SECOND], "IifIiss", node, minute,
                 floor((time - 60.0 * (double)minute) * 1000), run_id, (int64_t)record->sequence,
                 NODE_STATE_NAMES[record->state], REPORTED_LOOP_NAMES[record->loop]);
    for (int field = 0; field < RECORD_FIELD_COUNT; field++) {
        double value = record_get(record, field);
        if (isfinite(value)) {
            sqlite3_bind_double(add, FIRST_FIELD + field,
                                round(value * 1000) * schema_scale(field) / 1000);
        }
    }
    run(store, add);
    return true;
}

bool store_add_event(Store *store, const LogEvent *event)
{
    StreamKey key = {event->node, event->run, STREAM_EVENTS};
    if (event->run && !receive(store, key, event->sequence, event->time)) {
        return false;
    }
    run(store,
        sql_bind(store->statements[ADD_EVENT], "fIsIIssss", event->time, event->node, event->name,
                 event->run, (Id)event->sequence, SEVERITY_NAMES[event->severity], event->kind,
                 ALERT_CHANGE_NAMES[event->alert], event->text));
    if (event->notice) {
        run(store, sql_bind(store->statements[PUT_NOTICE], "i", event->notice));
    }
    bool of_the_present = event->node && !event->past;
    if (of_the_present && event->alert == ALERT_OPENED) {
        run(store, sql_bind(store->statements[OPEN_ALERT], "Isfs", event->node, event->kind,
                            event->time, event->text));
    } else if (of_the_present && event->alert == ALERT_CLOSED) {
        run(store, sql_bind(store->statements[CLOSE_ALERT], "Is", event->node, event->kind));
    }
    return true;
}

void store_mark_delivered(Store *store, int64_t notice)
{
    run(store, sql_bind(store->statements[TAKE_NOTICES], "i", notice));
}

void store_add_node(Store *store, const KnownNode *node)
{
    run(store,
        sql_bind(store->statements[PUT_NODE], "IIIssssffffii", node->id, node->run, node->boot,
                 node->name, node->agent, node->room, node->version, node->x_m, node->y_m,
                 node->z_m, node->last_seen, (int64_t)node->stopped, (int64_t)node->forgotten));
}

void store_set_clock(Store *store, const ClockSetting *clock, double now)
{
    check(store, store_has_failed(store) || redate(store->database.db, clock, now));
}

bool store_tidy(Store *store, Retention retention, double now)
{
    check(store,
          store_has_failed(store) || tidy(store->database.db, retention, now, &store->tidying));
    return !store->tidying.unfinished;
}

/* A commit costs the card some 50 kB beyond its records, and nearly three times that once the
 * oldest rows make way for them. On the minute, it also finds the pages of that minute's index
 * complete. */
double store_commit_every_s(const Store *store)
{
    return store->tidying.recycling ? 180 : 60;
}

void store_sum_up(Store *store, Retention retention, double now)
{
    check(store, store_has_failed(store) ||
                     tidy_sum_up(store->database.db, retention, now, &store->tidying));
}
