/* The log's file, and opening it safely. A file that is damaged, newer, in use or not a log at all
 * is refused by name, and not one byte of it changes. */
#pragma once

#include <sqlite3.h>
#include <stdatomic.h>

#include "common/error.h"

typedef struct {
    char *path;
    sqlite3 *db;
    bool writable;
    int lock; /* keeps a second coordinator out */
} Database;

/* Looks only at the schema, so it is quick at any size. A new log is made and is writable at once;
 * any other can only be read until it has been checked. */
bool database_open(const char *path, Database *database, Error *error);
void database_close(Database *database);

/* Reads the whole file through a connection of its own. It fails early once `cancelled` is set. */
bool database_check(const Database *database, atomic_bool *cancelled, Error *error);

/* After the check: replaces `db`, and upgrades the schema. */
bool database_make_writable(Database *database, Error *error);

/* Another connection, for any one thread, which sees what has been committed and never holds up
 * the writer. NULL on an error; end it with sqlite3_close(). */
sqlite3 *database_open_reader(const char *path);
