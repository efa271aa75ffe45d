#include "coordinator/store/database.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"
#include "coordinator/store/schema.h"
#include "coordinator/store/sql.h"

enum { SMALLEST_DATABASE_BYTES = 512, BUSY_MS = 2000 };

static const char DAMAGED[] = "is damaged (sqlite3's .recover may save most of it)";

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
    if (application != SCHEMA_APPLICATION_ID) {
        return error_set(error, "is a database, but not Shoal's log");
    }
    if (version > SCHEMA_VERSION) {
        return error_set(error, "is from a newer Shoal (schema %lld; this one knows up to %d)",
                         (long long)version, SCHEMA_VERSION);
    }
    return schema_is_whole(db) || error_set(error, "%s", DAMAGED);
}

static bool refuse(const char *path, const char *why, Error *error)
{
    return error_set(error,
                     "%s: %s. It is left untouched: move it away, or name another file with "
                     "--db",
                     path, why);
}

static bool inspect(Database *database, bool *empty, Error *error)
{
    struct stat status;
    if (fstat(database->lock, &status) != 0 || !S_ISREG(status.st_mode)) {
        return refuse(database->path, "is not a plain file", error);
    }
    if (status.st_size > 0 && status.st_size < SMALLEST_DATABASE_BYTES) {
        return refuse(database->path, "is damaged or unreadable (too short for a database)", error);
    }
    Error why;
    database->db = open_untouched(database->path);
    return judge(database->db, empty, &why) || refuse(database->path, why.message, error);
}

static int is_cancelled(void *cancelled)
{
    return cancelled && *(atomic_bool *)cancelled;
}

bool database_check(const Database *database, atomic_bool *cancelled, Error *error)
{
    sqlite3 *db = open_untouched(database->path);
    sqlite3_progress_handler(db, 1000, is_cancelled, cancelled);
    bool sound = sql_integer(db, "SELECT quick_check = 'ok' FROM pragma_quick_check LIMIT 1", 0);
    sqlite3_close(db);
    posix_fadvise(database->lock, 0, 0, POSIX_FADV_DONTNEED); /* little of it is read again */
    return sound || refuse(database->path, DAMAGED, error);
}

bool database_make_writable(Database *database, Error *error)
{
    sqlite3 *db = NULL;
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;
    /* With FULL, a commit has reached the disk when it returns, and so survives a power cut. */
    database->writable =
        sqlite3_open_v2(database->path, &db, flags, NULL) == SQLITE_OK &&
        sqlite3_busy_timeout(db, BUSY_MS) == SQLITE_OK &&
        (sql_integer(db, "PRAGMA user_version", 0) > 0 ||
         sql_execute(db, "PRAGMA auto_vacuum = INCREMENTAL")) &&
        sql_execute(db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                        "PRAGMA journal_size_limit = 4194304; PRAGMA cache_size = -8192;"
                        "PRAGMA temp_store = MEMORY; PRAGMA secure_delete = OFF") &&
        schema_upgrade(db);
    if (!database->writable) {
        error_set(error, "%s: cannot be written: %s", database->path, sqlite3_errmsg(db));
        sqlite3_close(db);
        return false;
    }
    sqlite3_close(database->db);
    database->db = db;
    return true;
}

bool database_open(const char *path, Database *database, Error *error)
{
    *database = (Database){.lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0640)};
    if (database->lock < 0) {
        return error_set(error, "%s: %s; the log needs a file in a folder that can be written",
                         path, strerror(errno));
    }
    database->path = string_copy(path);
    bool empty = false;
    bool opened = (flock(database->lock, LOCK_EX | LOCK_NB) == 0 ||
                   error_set(error, "%s: is in use by another coordinator", path)) &&
                  inspect(database, &empty, error) &&
                  (!empty || database_make_writable(database, error));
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
    free(database->path);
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
