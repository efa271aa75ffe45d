/* The log's file: its schema, and opening it safely. */
#pragma once

#include <sqlite3.h>

#include "common/error.h"

enum { DATABASE_VERSION = 1 };

typedef struct {
    sqlite3 *db;
    int lock; /* keeps a second coordinator out */
} Database;

/* Opens the log for writing, or makes a new one. A file that is damaged, newer, in use or not a
 * log at all is refused by name, and not one byte of it changes. */
bool database_open(const char *path, Database *database, Error *error);
void database_close(Database *database);

/* Another connection, for any one thread, to a log that is open. It never holds up the writer.
 * NULL on an error; end it with sqlite3_close(). */
sqlite3 *database_open_reader(const char *path);
