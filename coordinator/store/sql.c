#include "coordinator/store/sql.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool sql_execute(sqlite3 *db, const char *sql)
{
    return sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK;
}

int64_t sql_integer(sqlite3 *db, const char *sql, int64_t otherwise)
{
    sqlite3_stmt *statement = sql_prepare(db, sql);
    bool found =
        sqlite3_step(statement) == SQLITE_ROW && sqlite3_column_type(statement, 0) != SQLITE_NULL;
    int64_t value = found ? sqlite3_column_int64(statement, 0) : otherwise;
    sqlite3_finalize(statement);
    return value;
}

sqlite3_stmt *sql_prepare(sqlite3 *db, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    return statement;
}

static void bind_id(sqlite3_stmt *statement, int index, Id id)
{
    if (id) {
        sqlite3_bind_int64(statement, index, (int64_t)id);
    }
}

static void bind_number(sqlite3_stmt *statement, int index, double number)
{
    if (isfinite(number)) {
        sqlite3_bind_double(statement, index, number);
    }
}

static sqlite3_stmt *bind_list(sqlite3_stmt *statement, const char *types, va_list arguments)
{
    if (!statement) {
        return NULL;
    }
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    for (int index = 1; *types; types++, index++) {
        if (*types == 'i') {
            sqlite3_bind_int64(statement, index, va_arg(arguments, int64_t));
        } else if (*types == 'I') {
            bind_id(statement, index, va_arg(arguments, Id));
        } else if (*types == 'f') {
            bind_number(statement, index, va_arg(arguments, double));
        } else {
            sqlite3_bind_text(statement, index, va_arg(arguments, const char *), -1, SQLITE_STATIC);
        }
    }
    return statement;
}

sqlite3_stmt *sql_bind(sqlite3_stmt *statement, const char *types, ...)
{
    va_list arguments;
    va_start(arguments, types);
    bind_list(statement, types, arguments);
    va_end(arguments);
    return statement;
}

bool sql_run(sqlite3 *db, const char *sql, const char *types, ...)
{
    va_list arguments;
    va_start(arguments, types);
    sqlite3_stmt *statement = bind_list(sql_prepare(db, sql), types, arguments);
    va_end(arguments);
    bool done = sql_finish(statement);
    sqlite3_finalize(statement);
    return done;
}

bool sql_finish(sqlite3_stmt *statement)
{
    bool done = sqlite3_step(statement) == SQLITE_DONE;
    sqlite3_reset(statement);
    return done;
}

double sql_number(sqlite3_stmt *statement, int column)
{
    sqlite3_value *value = sqlite3_column_value(statement, column);
    return sqlite3_value_type(value) == SQLITE_NULL ? NAN : sqlite3_value_double(value);
}

Id sql_id(sqlite3_stmt *statement, int column)
{
    return (Id)sqlite3_column_int64(statement, column);
}

void sql_text(sqlite3_stmt *statement, int column, char *field, size_t size)
{
    report_text(field, size, (const char *)sqlite3_column_text(statement, column));
}

int sql_choice(sqlite3_stmt *statement, int column, const char *const *names)
{
    const char *text = (const char *)sqlite3_column_text(statement, column);
    for (int i = 0; text && names[i]; i++) {
        if (strcmp(names[i], text) == 0) {
            return i;
        }
    }
    return 0;
}

char *sql_for_fields(const char *before, const char *const patterns[3], const char *after)
{
    char *sql = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&sql, &size);
    if (!out) {
        abort();
    }
    fputs(before, out);
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        for (const char *letter = patterns[RECORD_FIELDS[field].summary]; *letter; letter++) {
            if (*letter == '@') {
                fputs(RECORD_FIELDS[field].name, out);
            } else {
                fputc(*letter, out);
            }
        }
    }
    fputs(after, out);
    fclose(out);
    return sql;
}

LogEvent sql_event(sqlite3_stmt *statement)
{
    LogEvent event = {
        .time = sql_number(statement, 0),
        .node = sql_id(statement, 1),
        .run = sql_id(statement, 3),
        .sequence = (uint32_t)sqlite3_column_int64(statement, 4),
        .severity = sql_choice(statement, 5, SEVERITY_NAMES),
        .alert = sql_choice(statement, 7, ALERT_CHANGE_NAMES),
    };
    sql_text(statement, 2, event.name, sizeof event.name);
    sql_text(statement, 6, event.kind, sizeof event.kind);
    sql_text(statement, 8, event.text, sizeof event.text);
    return event;
}
