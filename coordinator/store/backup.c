#include "coordinator/store/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"
#include "coordinator/store/database.h"
#include "coordinator/store/schema.h"
#include "coordinator/store/sql.h"

static bool is_log(sqlite3 *db)
{
    return db && sql_integer(db, "PRAGMA application_id", 0) == SCHEMA_APPLICATION_ID;
}

/* A log that has been written to is in WAL mode, and a copy is not. */
static bool may_replace(const char *path, Error *error)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        return true;
    }
    sqlite3 *db = S_ISREG(status.st_mode) ? database_open_reader(path) : NULL;
    bool copy = is_log(db) &&
                sql_integer(db, "SELECT journal_mode != 'wal' FROM pragma_journal_mode", false);
    sqlite3_close(db);
    return copy ||
           error_set(error, "%s: exists, and is not an earlier copy; name a new file", path);
}

/* One statement reads one snapshot. SQLite's backup API starts again at each commit. */
static bool write_copy(sqlite3 *db, const char *copy_path, Error *error)
{
    /* With a folder, or SQLite would take "file:..." for more than a name. */
    char *part = string_format("%s%s.XXXXXX", copy_path[0] == '/' ? "" : "./", copy_path);
    int file = mkostemp(part, O_CLOEXEC);
    bool written = file >= 0 || error_set(error, "%s: %s", copy_path, strerror(errno));
    written = written && (sql_run(db, "VACUUM INTO ?", "s", part) ||
                          error_set(error, "%s: %s", copy_path, sqlite3_errmsg(db)));
    written = written && ((fsync(file) == 0 && rename(part, copy_path) == 0) ||
                          error_set(error, "%s: %s", copy_path, strerror(errno)));
    if (file >= 0) {
        close(file);
        unlink(part);
    }
    free(part);
    return written;
}

bool backup_log(const char *log_path, const char *copy_path, Error *error)
{
    if (access(log_path, R_OK) != 0) {
        return error_set(error, "%s: %s; name the log with --db", log_path, strerror(errno));
    }
    sqlite3 *db = database_open_reader(log_path);
    bool copied = (is_log(db) || error_set(error, "%s: cannot be read as Shoal's log", log_path)) &&
                  may_replace(copy_path, error) && write_copy(db, copy_path, error);
    sqlite3_close(db);
    return copied;
}
