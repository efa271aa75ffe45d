#include "node/score/score.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "common/warning.h"
#include "node/score/doubts.h"
#include "node/score/notation.h"

enum { MAX_METRES = 100000 };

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

static bool read_metres(const Layout *layout, const SheetRow *cells, Field field, double *metres,
                        Error *error)
{
    static const Param DISTANCE = {
        SCORE_MICROPHONE_DISTANCE, 0, PARAM_NUMBER, "m", .min = 0.1, .max = 50};
    const char *cell = sheet_cell(cells, layout->fields[field]);
    *metres = NAN;
    if (!cell) {
        return true;
    }
    ParamText length = notation_with_unit(cell, layout->units[field]);
    if (field == FIELD_MICROPHONE_DISTANCE) {
        return param_parse(&DISTANCE, length.text, metres, error);
    }
    return (text_to_number(length.text, "m", metres, error) && fabs(*metres) <= MAX_METRES) ||
           error_set(error, "\"%.40s\" is not a place; x and y take -%d to %d metres", cell,
                     MAX_METRES, MAX_METRES);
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
           notation_read_time(time, layout->units[FIELD_TIME], &row->time_s, error) &&
           read_metres(layout, cells, FIELD_X, &row->x, error) &&
           read_metres(layout, cells, FIELD_Y, &row->y, error) &&
           read_metres(layout, cells, FIELD_MICROPHONE_DISTANCE, &row->microphone_distance, error);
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

static Score *parse_text(const char *text, const char *path, Layout *layout, Error *error)
{
    Score *score = allocate(1, sizeof(Score));
    score->path = string_copy(path);
    score->sheet = layout_find_sheet(text, path, error);
    if (!score->sheet || !layout_read(layout, score, error) ||
        !notation_settle_decimals(score->sheet, layout->numeric, path, error) ||
        !read_rows(score, layout, error)) {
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
    Score *score = parse_text(text, path, &(Layout){0}, error);
    free(text);
    return score;
}

Score *score_read(const char *path, Error *error)
{
    char *text = text_read_file(path, SCORE_MAX_BYTES, error);
    Layout layout = {0};
    Score *score = text ? parse_text(text, path, &layout, error) : NULL;
    free(text);
    if (score) {
        doubts_warn(score, &layout);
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

/* NULL if the tables are empty. */
static const char *nearest_param(const char *name, const ParamTable *tables, size_t count)
{
    const char *nearest = NULL;
    for (size_t i = 0; i < count; i++) {
        const Param *param = params_nearest(tables[i], name);
        if (param &&
            (!nearest || names_distance(name, param->name) < names_distance(name, nearest))) {
            nearest = param->name;
        }
    }
    return nearest;
}

bool score_column_is_notes(const Score *score, size_t column, const ParamTable *tables,
                           size_t count)
{
    const char *name = score->columns[column];
    const char *nearest = nearest_param(name, tables, count);
    size_t distance = nearest ? names_distance(name, nearest) : SIZE_MAX;
    size_t slips = strlen(name) > 5 ? 2 : 1;
    bool is_near = distance <= slips || layout_missed_field(score, name);
    return score->is_text[column] && distance > 0 && (!is_near || heading_is_for_notes(name));
}

static bool check_column(const Score *score, size_t column, const ParamTable *tables, size_t count,
                         Error *error)
{
    const char *name = score->columns[column];
    const char *nearest = nearest_param(name, tables, count);
    Source header = {score->path, score->header_line};
    if (nearest && names_equal(name, nearest)) {
        return true;
    }
    if (score_column_is_notes(score, column, tables, count)) {
        warn_at(header,
                "the column \"%.60s\" is no parameter or variable of what is playing, so it is "
                "ignored; head it \"# %.60s\" to mark it as notes",
                name, name);
        return true;
    }
    const char *field = layout_missed_field(score, name);
    return error_at(error, header,
                    "the column \"%.60s\" is no parameter or variable of what is playing; the "
                    "nearest name is \"%s\", and a heading that starts with # marks notes",
                    name,
                    field     ? field
                    : nearest ? nearest
                              : "cue");
}

bool score_check_columns(const Score *score, const ParamTable *tables, size_t count, Error *error)
{
    for (size_t i = 0; i < score->column_count; i++) {
        if (!check_column(score, i, tables, count, error)) {
            return false;
        }
    }
    return true;
}
