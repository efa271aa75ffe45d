/* Small helpers over SQLite, for the files of this folder. A connection belongs to one thread at
 * a time. An unknown number is NaN here and NULL in the database. */
#pragma once

#include <sqlite3.h>

#include "coordinator/entries.h"

bool sql_execute(sqlite3 *db, const char *sql);

/* The first column of the first row; `otherwise` for NULL, no row or an error. */
int64_t sql_integer(sqlite3 *db, const char *sql, int64_t otherwise);

/* NULL on an error. The functions below take that too, and fail. */
sqlite3_stmt *sql_prepare(sqlite3 *db, const char *sql);

/* Resets the statement and binds one argument for each letter of `types`:
 *   i  int64_t     I  Id, NULL when 0     f  double, NULL unless finite     s  const char *
 * Strings must last until the statement has run. Returns the statement. */
sqlite3_stmt *sql_bind(sqlite3_stmt *statement, const char *types, ...);

/* Runs a statement that gives no rows. */
bool sql_finish(sqlite3_stmt *statement);

/* Prepares, binds and runs one. */
bool sql_run(sqlite3 *db, const char *sql, const char *types, ...);

double sql_number(sqlite3_stmt *statement, int column);
Id sql_id(sqlite3_stmt *statement, int column);
void sql_text(sqlite3_stmt *statement, int column, char *field, size_t size);

/* Joins `before`, a copy of a pattern for each of a record's fields, and `after`. The pattern is
 * chosen by the field's Summary, and each '@' in it becomes the field's name. The caller frees the
 * result. */
char *sql_for_fields(const char *before, const char *const patterns[3], const char *after);

#define SAME_FOR_ALL(pattern) ((const char *const[3]){pattern, pattern, pattern})

#define EVENT_COLUMNS "time, node, name, run, sequence, severity, kind, alert, text"

/* Reads a row that starts with EVENT_COLUMNS. */
LogEvent sql_event(sqlite3_stmt *statement);

/* A column that holds one of `names`, as its index; 0 for any other. */
int sql_choice(sqlite3_stmt *statement, int column, const char *const *names);
