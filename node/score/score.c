#include "node/score/score.h"

#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/text.h"
#include "node/score/notation.h"

enum { MAX_METRES = 100000 };

typedef enum { FIELD_TIME, FIELD_NODE, FIELD_X, FIELD_Y, FIELD_CUE, FIELD_COUNT } Field;

static const char *const HEADINGS[FIELD_COUNT] = {"time", "node", "x", "y", "cue"};

/* Which of the sheet's columns holds what. */
typedef struct {
    size_t fields[FIELD_COUNT]; /* SIZE_MAX where there is none */
    size_t values[SCORE_MAX_COLUMNS];
    bool numeric[SCORE_MAX_COLUMNS];
} Layout;

static void place_column(Score *score, Layout *layout, const char *heading, size_t column)
{
    for (Field field = 0; field < FIELD_COUNT; field++) {
        if (names_equal(heading, HEADINGS[field])) {
            layout->fields[field] = column;
            layout->numeric[column] = field != FIELD_NODE && field != FIELD_CUE;
            return;
        }
    }
    layout->numeric[column] = true;
    layout->values[score->column_count] = column;
    score->columns[score->column_count++] = heading + (heading[0] == '$');
}

static bool read_header(Score *score, Layout *layout, Error *error)
{
    const SheetRow *header = &score->sheet->rows[0];
    score->header_line = header->line;
    for (Field field = 0; field < FIELD_COUNT; field++) {
        layout->fields[field] = SIZE_MAX;
    }
    for (size_t column = 0; column < header->count; column++) {
        const char *heading = header->cells[column];
        if (!heading || heading[0] == '#') {
            continue;
        }
        for (size_t earlier = 0; earlier < column; earlier++) {
            if (header->cells[earlier] && names_equal(header->cells[earlier], heading)) {
                return error_at(error, (Source){score->path, header->line},
                                "two columns are headed \"%.60s\"; keep one", heading);
            }
        }
        place_column(score, layout, heading, column);
    }
    return true;
}

static bool check_headed(const SheetRow *cells, const SheetRow *header, Error *error)
{
    for (size_t column = 0; column < cells->count; column++) {
        if (cells->cells[column] && !sheet_cell(header, column)) {
            return error_set(error,
                             "\"%.40s\" is in column %zu, which has no heading; put a cell "
                             "that holds a separator in double quotes",
                             cells->cells[column], column + 1);
        }
    }
    return true;
}

static bool read_metres(const char *text, double *metres, Error *error)
{
    *metres = NAN;
    if (text && (!text_to_number(text, "m", metres, error) || fabs(*metres) > MAX_METRES)) {
        return error_set(error, "\"%.40s\" is not a place; x and y take -%d to %d metres", text,
                         MAX_METRES, MAX_METRES);
    }
    return true;
}

static bool read_row(Score *score, const Layout *layout, const SheetRow *cells, Error *error)
{
    ScoreRow *row = &score->rows[score->row_count++];
    row->line = cells->line;
    row->node = sheet_cell(cells, layout->fields[FIELD_NODE]);
    row->cue = sheet_cell(cells, layout->fields[FIELD_CUE]);
    row->values = allocate(score->column_count + 1, sizeof(char *));
    for (size_t i = 0; i < score->column_count; i++) {
        row->values[i] = sheet_cell(cells, layout->values[i]);
    }
    const char *time = sheet_cell(cells, layout->fields[FIELD_TIME]);
    if (!time) {
        return error_set(error, "this row has no time; write seconds, m:ss or h:mm:ss");
    }
    return check_headed(cells, &score->sheet->rows[0], error) &&
           notation_read_time(time, &row->time_s, error) &&
           read_metres(sheet_cell(cells, layout->fields[FIELD_X]), &row->x, error) &&
           read_metres(sheet_cell(cells, layout->fields[FIELD_Y]), &row->y, error);
}

/* node_count when there is no such node. */
static size_t find_node(const Score *score, const char *name)
{
    size_t index = 0;
    while (index < score->node_count && !names_equal(score->nodes[index].text, name)) {
        index++;
    }
    return index;
}

/* Each node's rows must run forward, and so must those for everyone, which `latest` keeps last.
 * So a score may be sorted by time or by node. */
static bool file_row(Score *score, const ScoreRow *row, const ScoreRow **latest, Error *error)
{
    size_t index = row->node ? find_node(score, row->node) : SCORE_MAX_NODES;
    if (row->node && index == score->node_count) {
        if (index == SCORE_MAX_NODES) {
            return error_set(error, "too many nodes; a score may name %d", SCORE_MAX_NODES);
        }
        score->nodes[score->node_count++] = (TextItem){row->node, {score->path, row->line}};
    }
    if (latest[index] && row->time_s < latest[index]->time_s) {
        return error_set(error,
                         "the score goes back in time for %.60s, to %g s after %g s on line %d; "
                         "put each node's rows in order of time",
                         row->node ? row->node : "everyone", row->time_s, latest[index]->time_s,
                         latest[index]->line);
    }
    latest[index] = row;
    score->length_s = fmax(score->length_s, row->time_s);
    return true;
}

static int compare_rows(const void *left, const void *right)
{
    const ScoreRow *a = left;
    const ScoreRow *b = right;
    if (a->time_s != b->time_s) {
        return a->time_s < b->time_s ? -1 : 1;
    }
    if (!a->node != !b->node) {
        return a->node ? 1 : -1;
    }
    return a->line - b->line;
}

static bool read_rows(Score *score, const Layout *layout, Error *error)
{
    const Sheet *sheet = score->sheet;
    if (sheet->row_count == 1) {
        return error_at(error, (Source){score->path, score->header_line},
                        "the score has no rows under its header");
    }
    const ScoreRow *latest[SCORE_MAX_NODES + 1] = {0};
    score->rows = allocate(sheet->row_count - 1, sizeof(ScoreRow));
    for (size_t i = 1; i < sheet->row_count; i++) {
        if (!read_row(score, layout, &sheet->rows[i], error) ||
            !file_row(score, &score->rows[i - 1], latest, error)) {
            return error_locate(error, (Source){score->path, sheet->rows[i].line});
        }
    }
    qsort(score->rows, score->row_count, sizeof(ScoreRow), compare_rows);
    return true;
}

static Score *parse_text(const char *text, const char *path, Error *error)
{
    Score *score = allocate(1, sizeof(Score));
    score->path = string_copy(path);
    score->sheet = sheet_parse(text, HEADINGS[FIELD_TIME], path, error);
    Layout layout = {0};
    if (!score->sheet || !read_header(score, &layout, error) ||
        !notation_settle_decimals(score->sheet, layout.numeric, path, error) ||
        !read_rows(score, &layout, error)) {
        score_free(score);
        return NULL;
    }
    return score;
}

Score *score_parse(const void *bytes, size_t size, const char *path, Error *error)
{
    char *text = text_decode(bytes, size, error);
    if (!text) {
        error_locate(error, (Source){path, 1});
        return NULL;
    }
    Score *score = parse_text(text, path, error);
    free(text);
    return score;
}

/* A spreadsheet takes a typed 5:00 for five hours, and may save it as 05:00:00. */
static void warn_of_hours(const Score *score)
{
    for (size_t i = 0; i < score->row_count; i++) {
        if (fmod(score->rows[i].time_s, 60) != 0) {
            return;
        }
    }
    if (score->length_s >= 3 * 3600) {
        log_warning("%s:%d: the score lasts %g hours; if minutes were meant, format the time "
                    "column as text, so that the spreadsheet does not save 5:00 as 05:00:00",
                    score->path, score->rows[score->row_count - 1].line, score->length_s / 3600);
    }
}

Score *score_read(const char *path, Error *error)
{
    char *text = text_read_file(path, SCORE_MAX_BYTES, error);
    Score *score = text ? parse_text(text, path, error) : NULL;
    free(text);
    if (score) {
        warn_of_hours(score);
    }
    return score;
}

void score_free(Score *score)
{
    if (!score) {
        return;
    }
    for (size_t i = 0; i < score->row_count; i++) {
        free(score->rows[i].values);
    }
    free(score->rows);
    sheet_free(score->sheet);
    free(score->path);
    free(score);
}

bool score_names(const Score *score, const char *node)
{
    return find_node(score, node) < score->node_count;
}

bool score_check_nodes(const Score *score, const char *const *names, size_t count, Error *error)
{
    for (const TextItem *node = score->nodes; node < score->nodes + score->node_count; node++) {
        bool known = names_equal(node->text, SCORE_LISTENER);
        for (size_t i = 0; i < count && !known; i++) {
            known = names_equal(node->text, names[i]);
        }
        if (!known) {
            error_at(error, node->source, "unknown node \"%.60s\"; accepted are ", node->text);
            for (size_t i = 0; i < count; i++) {
                error_append(error, "%s, ", names[i]);
            }
            return error_append(error, SCORE_LISTENER ", or an empty cell for everyone");
        }
    }
    return true;
}

static bool check_column(const char *name, const ParamTable *tables, size_t count, Error *error)
{
    const char *nearest = HEADINGS[FIELD_CUE];
    if (names_distance(name, HEADINGS[FIELD_NODE]) < names_distance(name, nearest)) {
        nearest = HEADINGS[FIELD_NODE];
    }
    for (size_t i = 0; i < count; i++) {
        if (params_find(tables[i], name)) {
            return true;
        }
        const Param *param = params_nearest(tables[i], name);
        if (param && names_distance(name, param->name) <= names_distance(name, nearest)) {
            nearest = param->name;
        }
    }
    return error_set(error,
                     "the column \"%.60s\" is no parameter or variable of what is playing; the "
                     "nearest name is \"%s\", and a heading that starts with # marks notes",
                     name, nearest);
}

bool score_check_columns(const Score *score, const ParamTable *tables, size_t count, Error *error)
{
    for (size_t i = 0; i < score->column_count; i++) {
        if (!check_column(score->columns[i], tables, count, error)) {
            return error_locate(error, (Source){score->path, score->header_line});
        }
    }
    return true;
}
