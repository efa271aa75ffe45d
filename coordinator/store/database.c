#include "coordinator/store/database.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"
#include "coordinator/store/sql.h"

enum { APPLICATION_ID = 0x53686f6c /* "Shol" */, SMALLEST_DATABASE_BYTES = 512, BUSY_MS = 2000 };

_Static_assert(RECORD_FIELD_COUNT == 20, "A new field needs a new DATABASE_VERSION and an upgrade");

/* Times are seconds since 1970, and `minute` is the time divided by 60. IDs are 64-bit integers.
 *
 * `seconds` and its index grow at one end, so that a commit touches few pages of an SD card
 * however many nodes report. `minutes` is ordered by node, so that a month of one is read in one
 * sweep. `received` says which sequences have been stored, and outlasts their rows. */
static const char TABLES[] =
    "CREATE TABLE log (id INTEGER NOT NULL, summed_through INTEGER NOT NULL);"
    "CREATE TABLE nodes (id INTEGER PRIMARY KEY, run INTEGER, boot INTEGER, name TEXT, agent TEXT,"
    "  room TEXT, version TEXT, x_m REAL, y_m REAL, z_m REAL, last_seen REAL, stopped INTEGER,"
    "  forgotten INTEGER);"
    "CREATE TABLE received (node INTEGER, run INTEGER, stream INTEGER, first INTEGER, last INTEGER,"
    "  time REAL, PRIMARY KEY (node, run, stream, first)) WITHOUT ROWID;"
    "CREATE TABLE events (id INTEGER PRIMARY KEY, time REAL NOT NULL, node INTEGER, name TEXT,"
    "  run INTEGER, sequence INTEGER, severity TEXT, kind TEXT, alert TEXT, text TEXT);"
    "CREATE INDEX events_by_time ON events (time);"
    "CREATE INDEX events_by_node ON events (node, time);"
    "CREATE TABLE open_alerts (node INTEGER, kind TEXT, since REAL, text TEXT,"
    "  PRIMARY KEY (node, kind)) WITHOUT ROWID;";
static const char SECONDS[] =
    "CREATE TABLE seconds (id INTEGER PRIMARY KEY AUTOINCREMENT, node INTEGER, minute INTEGER,"
    "  time REAL, run INTEGER, sequence INTEGER, state TEXT, loop TEXT";
static const char SECONDS_END[] = "); CREATE INDEX seconds_by_minute ON seconds (minute, node)";
static const char MINUTES[] = "CREATE TABLE minutes (node INTEGER, minute INTEGER, seconds INTEGER,"
                              "  playing_s INTEGER";
static const char MINUTES_END[] = ", PRIMARY KEY (node, minute)) WITHOUT ROWID";

static const char COUNT_TABLES[] =
    "SELECT count(*) FROM sqlite_schema WHERE name IN "
    "('log', 'nodes', 'received', 'events', 'open_alerts', 'seconds', 'minutes')";
enum { TABLE_COUNT = 7 };

static bool create_schema(sqlite3 *db)
{
    char *seconds = sql_for_fields(SECONDS, SAME_FOR_ALL(", @ REAL"), SECONDS_END);
    char *minutes = sql_for_fields(MINUTES, SAME_FOR_ALL(", @ REAL"), MINUTES_END);
    char *sql = string_format("BEGIN; %s %s; %s; INSERT INTO log VALUES (%lld, 0);"
                              "PRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT",
                              TABLES, seconds, minutes, (long long)id_random(), APPLICATION_ID,
                              DATABASE_VERSION);
    bool created = sql_execute(db, sql);
    free(sql);
    free(minutes);
    free(seconds);
    return created;
}

/* Even a read-only connection leaves side files behind, unless it is told that the file cannot
 * change. That would hide a write-ahead log, so it is said only when there is none. */
static sqlite3 *open_untouched(const char *path)
{
    char *write_ahead_log = string_format("%s-wal", path);
    bool alone = access(write_ahead_log, F_OK) != 0;
    free(write_ahead_log);

    sqlite3_str *uri = sqlite3_str_new(NULL);
    sqlite3_str_appendall(uri, "file:");
    for (const char *letter = path; *letter; letter++) {
        sqlite3_str_appendf(uri, "%%%02x", (unsigned char)*letter);
    }
    sqlite3_str_appendall(uri, alone ? "?immutable=1" : "");
    sqlite3 *db = NULL;
    sqlite3_open_v2(sqlite3_str_value(uri), &db, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL);
    sqlite3_free(sqlite3_str_finish(uri));
    return db;
}

static bool judge(sqlite3 *db, bool *empty, Error *error)
{
    int64_t objects = sql_integer(db, "SELECT count(*) FROM sqlite_schema", -1);
    if (objects < 0) {
        return error_set(error, "is damaged or unreadable (%s)", sqlite3_errmsg(db));
    }
    int64_t application = sql_integer(db, "PRAGMA application_id", 0);
    int64_t version = sql_integer(db, "PRAGMA user_version", 0);
    *empty = objects == 0 && application == 0 && version == 0;
    if (*empty) {
        return true;
    }
    if (application != APPLICATION_ID) {
        return error_set(error, "is a database, but not Shoal's log");
    }
    if (version > DATABASE_VERSION) {
        return error_set(error, "is from a newer Shoal (schema %lld; this one knows up to %d)",
                         (long long)version, DATABASE_VERSION);
    }
    bool whole = sql_integer(db, COUNT_TABLES, 0) == TABLE_COUNT &&
                 sql_integer(db, "SELECT count(*) FROM log", 0) == 1 &&
                 sql_integer(db, "SELECT quick_check = 'ok' FROM pragma_quick_check(1)", 0);
    return whole || error_set(error, "is damaged (sqlite3's .recover may save most of it)");
}

static bool inspect(const char *path, int file, bool *empty, Error *error)
{
    struct stat status;
    Error why;
    bool accepted = false;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) {
        error_set(&why, "is not a plain file");
    } else if (status.st_size > 0 && status.st_size < SMALLEST_DATABASE_BYTES) {
        error_set(&why, "is damaged or unreadable (too short for a database)");
    } else {
        sqlite3 *db = open_untouched(path);
        accepted = judge(db, empty, &why);
        sqlite3_close(db);
    }
    return accepted || error_set(error,
                                 "%s: %s. It is left untouched: move it away, or name "
                                 "another file with --db",
                                 path, why.message);
}

static bool connect_writer(const char *path, bool empty, sqlite3 **db, Error *error)
{
    /* With FULL, a commit has reached the disk when it returns, and so survives a power cut. */
    bool ready =
        sqlite3_open_v2(path, db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) == SQLITE_OK &&
        sqlite3_busy_timeout(*db, BUSY_MS) == SQLITE_OK &&
        (!empty || sql_execute(*db, "PRAGMA auto_vacuum = INCREMENTAL")) &&
        sql_execute(*db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                         "PRAGMA journal_size_limit = 4194304; PRAGMA cache_size = -8192;"
                         "PRAGMA temp_store = MEMORY; PRAGMA secure_delete = OFF") &&
        (!empty || create_schema(*db));
    return ready || error_set(error, "%s: cannot be written: %s", path, sqlite3_errmsg(*db));
}

bool database_open(const char *path, Database *database, Error *error)
{
    *database = (Database){.lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0640)};
    if (database->lock < 0) {
        return error_set(error, "%s: %s; the log needs a file in a folder that can be written",
                         path, strerror(errno));
    }
    bool empty = false;
    bool opened = (flock(database->lock, LOCK_EX | LOCK_NB) == 0 ||
                   error_set(error, "%s: is in use by another coordinator", path)) &&
                  inspect(path, database->lock, &empty, error) &&
                  connect_writer(path, empty, &database->db, error);
    if (!opened) {
        database_close(database);
    }
    return opened;
}

void database_close(Database *database)
{
    /* In this order: closing any descriptor of the file would drop SQLite's own locks. */
    sqlite3_close(database->db);
    close(database->lock);
}

sqlite3 *database_open_reader(const char *path)
{
    sqlite3 *db = NULL;
    if (sqlite3_open_v2(path, &db, SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK) {
        sqlite3_close(db);
        return NULL;
    }
    sqlite3_busy_timeout(db, BUSY_MS);
    sql_execute(db, "PRAGMA cache_size = -256; PRAGMA temp_store = MEMORY");
    return db;
}
