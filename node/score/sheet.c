#include "node/score/sheet.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/score/score.h"

typedef struct {
    Sheet *sheet;
    bool (*is_heading)(const char *cell);
    bool header_only;
    Source source; /* of the row being read */
    Error *error;
    bool failed;

    bool in_row;
    size_t column;
    char *cells[SCORE_MAX_COLUMNS];
    size_t cell_count;
} Reader;

static void free_cells(char **cells, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        free(cells[i]);
        cells[i] = NULL;
    }
}

static void take_cell(void *bytes, size_t size, void *context)
{
    Reader *reader = context;
    size_t column = reader->column++;
    const char *text = size > 0 ? text_trim(bytes) : "";
    if (reader->failed || !*text) {
        return;
    }
    if (column >= SCORE_MAX_COLUMNS) {
        reader->failed = true;
        error_at(reader->error, reader->source, "too many columns; a score may have %d",
                 SCORE_MAX_COLUMNS);
    } else if (size > SCORE_MAX_CELL_BYTES) {
        reader->failed = true;
        error_at(reader->error, reader->source, "a cell of %zu bytes; one may have %d", size,
                 SCORE_MAX_CELL_BYTES);
    } else {
        reader->cells[column] = string_copy(text);
        reader->cell_count = column + 1;
    }
}

static bool row_is_wanted(const Reader *reader)
{
    if (reader->failed || reader->cell_count == 0) {
        return false;
    }
    if (reader->sheet->row_count > 0) {
        return !reader->cells[0] || strncmp(reader->cells[0], "# ", 2) != 0;
    }
    for (size_t i = 0; i < reader->cell_count; i++) {
        if (reader->cells[i] && reader->is_heading(reader->cells[i])) {
            return true;
        }
    }
    return false;
}

static void keep_row(Reader *reader)
{
    Sheet *sheet = reader->sheet;
    if (sheet->row_count > SCORE_MAX_ROWS) {
        reader->failed = true;
        error_at(reader->error, reader->source, "too many rows; a score may have %d",
                 SCORE_MAX_ROWS);
        return;
    }
    size_t count = sheet->row_count++;
    if ((count & (count + 1)) == 0) {
        sheet->rows = reallocate(sheet->rows, 2 * count + 1, sizeof(SheetRow));
    }
    char **cells = allocate(reader->cell_count, sizeof(char *));
    memcpy(cells, reader->cells, reader->cell_count * sizeof(char *));
    memset(reader->cells, 0, reader->cell_count * sizeof(char *));
    sheet->rows[count] = (SheetRow){reader->source.line, cells, reader->cell_count};
}

static void end_row(__attribute__((unused)) int terminator, void *context)
{
    Reader *reader = context;
    if (row_is_wanted(reader)) {
        keep_row(reader);
    }
    free_cells(reader->cells, reader->cell_count);
    reader->column = reader->cell_count = 0;
    reader->in_row = false;
}

/* libcsv would also skip tabs, which may be separators. */
static int is_space(unsigned char letter)
{
    return letter == ' ';
}

/* Line by line, so that each row knows where it starts. A stray quote within one line is taken as
 * it was typed. Past a line's end the rules are strict, or a quote left open would swallow rows. */
static bool read_lines(Reader *reader, struct csv_parser *parser, const char *text)
{
    for (int line = 1; *text && !reader->failed; line++) {
        if (reader->header_only && reader->sheet->row_count > 0) {
            return true;
        }
        size_t length = strcspn(text, "\n");
        csv_set_opts(parser, CSV_APPEND_NULL | CSV_REPALL_NL | (reader->in_row ? CSV_STRICT : 0));
        if (!reader->in_row) {
            reader->source.line = line;
            reader->in_row = true;
        }
        if (csv_parse(parser, text, length, take_cell, end_row, reader) != length ||
            csv_parse(parser, "\n", 1, take_cell, end_row, reader) != 1) {
            break;
        }
        text += length + (text[length] == '\n');
    }
    if (reader->in_row && !reader->failed) {
        return error_at(reader->error, reader->source,
                        "a quoted cell is not closed; end it with \" and double any \" inside it");
    }
    return !reader->failed;
}

static Sheet *read_sheet(Reader reader, const char *text, char separator)
{
    reader.sheet = allocate(1, sizeof(Sheet));
    reader.sheet->separator = separator;
    struct csv_parser parser;
    csv_init(&parser, 0);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_space_func(&parser, is_space);
    csv_set_blk_size(&parser, 65536);
    bool read = read_lines(&reader, &parser, text);
    csv_free(&parser);
    free_cells(reader.cells, reader.cell_count);
    if (!read) {
        sheet_free(reader.sheet);
        return NULL;
    }
    return reader.sheet;
}

Sheet *sheet_parse(const char *text, bool (*is_heading)(const char *cell), const char *path,
                   Error *error)
{
    Reader reader = {
        .is_heading = is_heading, .header_only = true, .source.file = path, .error = error};
    char separator = 0;
    size_t most = 0;
    for (const char *candidate = ",;\t"; *candidate; candidate++) {
        Sheet *trial = read_sheet(reader, text, *candidate);
        if (trial && trial->row_count > 0 && trial->rows[0].count > most) {
            most = trial->rows[0].count;
            separator = *candidate;
        }
        sheet_free(trial);
    }
    reader.header_only = false;
    return read_sheet(reader, text, separator ? separator : ',');
}

void sheet_free(Sheet *sheet)
{
    if (!sheet) {
        return;
    }
    for (size_t i = 0; i < sheet->row_count; i++) {
        free_cells(sheet->rows[i].cells, sheet->rows[i].count);
        free(sheet->rows[i].cells);
    }
    free(sheet->rows);
    free(sheet);
}

char *sheet_cell(const SheetRow *row, size_t column)
{
    return column < row->count ? row->cells[column] : NULL;
}
