#include "coordinator/http/table.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

#include "common/file_format.h"
#include "common/memory.h"

struct Table {
    bool csv, begun;
    json_t *model;
    RowSource source;
    FILE *out;
    size_t rows;
};

static void write_text_cell(const char *text, FILE *out)
{
    char *safe = string_format("%s%s", spreadsheet_would_run(text) ? "'" : "", text);
    csv_fwrite(out, safe, strlen(safe));
    free(safe);
}

static void write_cell(const json_t *value, FILE *out)
{
    if (json_is_string(value)) {
        write_text_cell(json_string_value(value), out);
    } else if (json_is_number(value)) {
        fprintf(out, "%.15g", json_number_value(value));
    } else if (json_is_boolean(value)) {
        fputs(json_is_true(value) ? "true" : "false", out);
    }
}

/* The headings when `row` is NULL. */
static void write_line(const Table *table, const json_t *row)
{
    const char *separator = "";
    for (void *column = json_object_iter(table->model); column;
         column = json_object_iter_next(table->model, column)) {
        const char *key = json_object_iter_key(column);
        fputs(separator, table->out);
        if (row) {
            write_cell(json_object_get(row, key), table->out);
        } else {
            fputs(key, table->out);
        }
        separator = ",";
    }
    fputs("\r\n", table->out);
}

void table_add(Table *table, json_t *row)
{
    if (table->csv) {
        write_line(table, row);
        json_decref(row);
    } else {
        fputs(table->rows++ ? ",\n" : "", table->out);
        write_json(row, table->out);
    }
}

static Chunk write_piece(void *state, FILE *out)
{
    Table *table = state;
    table->out = out;
    if (!table->begun && table->csv) {
        write_line(table, NULL);
    } else if (!table->begun) {
        fputc('[', out);
    }
    table->begun = true;
    Chunk chunk = table->source.add_rows(table->source.state, table);
    if (chunk == CHUNK_LAST && !table->csv) {
        fputs("]\n", out);
    }
    return chunk;
}

static void release(void *state)
{
    Table *table = state;
    table->source.release(table->source.state);
    json_decref(table->model);
    free(table);
}

Reply reply_table(bool csv, json_t *model, RowSource source)
{
    Table *table = allocate(1, sizeof *table);
    *table = (Table){.csv = csv, .model = model, .source = source};
    return reply_stream(csv ? "text/csv; charset=utf-8" : JSON_TYPE,
                        (Producer){write_piece, release, table});
}
