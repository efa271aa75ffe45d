#include "node/score/layout.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/memory.h"
#include "common/text.h"
#include "common/units.h"
#include "node/score/notation.h"

enum { MAX_WORDS = 16 };

/* Each field's own heading, then other usual words for it. */
static const char *const WORDS[FIELD_COUNT][MAX_WORDS] = {
    [FIELD_TIME] = {"time", "times", "start", "start time", "elapsed", "elapsed time", "timestamp",
                    "when", "t"},
    [FIELD_NODE] = {"node", "nodes", "node name", "walker", "performer", "player", "person",
                    "participant", "who", "name", "speaker", "loudspeaker", "device", "unit", "pi"},
    [FIELD_X] = {"x"},
    [FIELD_Y] = {"y"},
    [FIELD_CUE] = {"cue", "cues", "cue text", "instruction", "instructions", "direction",
                   "directions", "action", "actions", "prompt", "task", "text", "what"},
    [FIELD_MICROPHONE_DISTANCE] = {SCORE_MICROPHONE_DISTANCE},
};

static const char *const NOTES_WORDS[MAX_WORDS] = {"note",   "notes",   "comment",    "comments",
                                                   "remark", "remarks", "description"};
static const char *const VALUE_WORDS[MAX_WORDS] = {"auto", "true", "false", "on",
                                                   "off",  "yes",  "no"};

/* MAX_WORDS if it is not among them. */
static size_t word_index(const char *const words[MAX_WORDS], const char *name)
{
    for (size_t i = 0; i < MAX_WORDS && words[i]; i++) {
        if (names_equal(words[i], name)) {
            return i;
        }
    }
    return MAX_WORDS;
}

typedef struct {
    const char *name;
    const char *unit; /* NULL for none */
} Heading;

/* Cuts "X (m)", "X [m]", "X / m" or "X in metres" in two, in place. */
static Heading split_heading(char *text)
{
    char *open = strpbrk(text, "(["), *last = text + strlen(text) - 1;
    char *joint = strcasestr(text, " in "), *unit = NULL;
    /* A patch's input may be called "touch[0]". */
    bool has_index =
        open && *open == '[' && isdigit((unsigned char)open[1]) && open > text && open[-1] != ' ';
    if (open && open > text && !has_index && (*last == ')' || *last == ']')) {
        *open = *last = '\0';
        unit = text_trim(open + 1);
        unit += strncmp(unit, "in ", 3) == 0 ? 3 : 0;
    } else if (joint || (joint = strchr(text, '/'))) {
        unit = text_trim(joint + (*joint == '/' ? 1 : strlen(" in ")));
        *joint = '\0';
    }
    return (Heading){text_trim(text), unit && *unit ? unit : NULL};
}

/* Also takes "time_s", and "seconds" alone. */
static bool read_time_heading(Heading *heading)
{
    const char *name = heading->name;
    if (!heading->unit && strncasecmp(name, "time", 4) == 0 && name[4] && strchr(" _-", name[4]) &&
        notation_is_time_unit(name + 5)) {
        heading->unit = name + 5;
        return true;
    }
    if (!heading->unit && strlen(name) > 2 && notation_is_time_unit(name) &&
        unit_scale(name, "s") <= 60) {
        heading->unit = name;
        return true;
    }
    return word_index(WORDS[FIELD_TIME], name) < MAX_WORDS &&
           (!heading->unit || notation_is_time_unit(heading->unit));
}

static bool is_time(const char *cell)
{
    return names_equal(cell, "time");
}

static bool is_like_time(const char *cell)
{
    ParamText copy;
    snprintf(copy.text, sizeof copy.text, "%s", cell);
    Heading heading = split_heading(copy.text);
    return read_time_heading(&heading);
}

static ParamText without_brackets(const char *cell)
{
    ParamText bare;
    cell += strspn(cell, "([");
    snprintf(bare.text, sizeof bare.text, "%.*s", (int)strcspn(cell, ")]"), cell);
    return bare;
}

/* A row of nothing but units under the header is a part of it. */
static void adopt_row_of_units(Sheet *sheet)
{
    SheetRow *header = &sheet->rows[0], *units = header + 1;
    if (sheet->row_count < 2 || units->count > header->count) {
        return;
    }
    for (size_t i = 0; i < units->count; i++) {
        ParamText unit = without_brackets(units->cells[i] ? units->cells[i] : "-");
        if (strcmp(unit.text, "-") != 0 &&
            !(header->cells[i] && (unit_is_known(unit.text) || notation_is_time_unit(unit.text)))) {
            return;
        }
    }
    for (size_t i = 0; i < units->count; i++) {
        ParamText unit = without_brackets(units->cells[i] ? units->cells[i] : "-");
        if (strcmp(unit.text, "-") != 0) {
            char *heading = string_format("%s (%s)", header->cells[i], unit.text);
            free(header->cells[i]);
            header->cells[i] = heading;
        }
        free(units->cells[i]);
    }
    free(units->cells);
    sheet->row_count--;
    memmove(units, units + 1, (sheet->row_count - 1) * sizeof *units);
}

Sheet *layout_find_sheet(const char *text, const char *path, Error *error)
{
    Sheet *sheet = sheet_parse(text, is_time, path, error);
    if (sheet && sheet->row_count == 0) {
        sheet_free(sheet);
        sheet = sheet_parse(text, is_like_time, path, error);
    }
    if (sheet && sheet->row_count == 0) {
        sheet_free(sheet);
        error_at(error, (Source){path, 1},
                 "no column is headed \"time\", alone or with a unit of time; a score is CSV with "
                 "a header such as time,node,x,y,cue, separated by commas, semicolons or tabs");
        return NULL;
    }
    if (sheet) {
        adopt_row_of_units(sheet);
    }
    return sheet;
}

/* Whether any cell is neither a number nor a word that stands for one. */
static bool holds_text(const Sheet *sheet, size_t column)
{
    for (const SheetRow *row = sheet->rows + 1; row < sheet->rows + sheet->row_count; row++) {
        const char *cell = sheet_cell(row, column);
        if (cell && cell[strspn(cell, "+-.,0123456789")] &&
            word_index(VALUE_WORDS, cell) == MAX_WORDS && !notation_is_quantity(cell)) {
            return true;
        }
    }
    return false;
}

static bool is_empty(const Sheet *sheet, size_t column)
{
    size_t row = 1;
    while (row < sheet->row_count && !sheet_cell(&sheet->rows[row], column)) {
        row++;
    }
    return row == sheet->row_count;
}

/* Lower is better, and SIZE_MAX is no fit. A patch may have a variable called "speaker", so the
 * other words for a node and a cue count only over a column of text. */
static size_t rank_for(Field field, Heading heading, bool is_text)
{
    size_t index = word_index(WORDS[field], heading.name);
    if (field == FIELD_TIME) {
        return read_time_heading(&heading) ? 2 * index + (heading.unit != NULL) : SIZE_MAX;
    }
    bool fits = index == 0 || (index < MAX_WORDS && is_text);
    return fits ? 2 * index + (heading.unit != NULL) : SIZE_MAX;
}

typedef struct {
    Heading headings[SCORE_MAX_COLUMNS]; /* with no name once taken, or where it is not read */
    bool is_text[SCORE_MAX_COLUMNS];
    size_t count;
} Columns;

static void take_field(Layout *layout, Columns *columns, Field field)
{
    size_t best = SIZE_MAX, least = SIZE_MAX;
    for (size_t i = 0; i < columns->count; i++) {
        Heading heading = columns->headings[i];
        size_t rank = heading.name ? rank_for(field, heading, columns->is_text[i]) : SIZE_MAX;
        if (rank < least) {
            least = rank;
            best = i;
        }
    }
    layout->fields[field] = best;
    if (best == SIZE_MAX) {
        return;
    }
    Heading *heading = &columns->headings[best];
    if (field == FIELD_TIME) {
        read_time_heading(heading);
    }
    layout->units[field] = heading->unit;
    layout->numeric[best] = field != FIELD_NODE && field != FIELD_CUE;
    heading->name = NULL;
}

/* "cue (en)" and "cue (de)" may stand together, but not "gain" and "gain (dB)". */
static bool are_twins(const Columns *columns, size_t a, size_t b)
{
    Heading first = columns->headings[a], second = columns->headings[b];
    if (!first.name || !second.name || !names_equal(first.name, second.name)) {
        return false;
    }
    return !(columns->is_text[a] || columns->is_text[b]) ||
           names_equal(first.unit ? first.unit : "", second.unit ? second.unit : "");
}

static bool check_units(const Layout *layout, Error *error)
{
    static const Field LENGTHS[] = {FIELD_X, FIELD_Y, FIELD_MICROPHONE_DISTANCE};
    for (size_t i = 0; i < COUNT_OF(LENGTHS); i++) {
        const char *unit = layout->units[LENGTHS[i]];
        if (unit && unit_scale(unit, "m") == 0) {
            return error_set(error,
                             "%s is headed \"%.40s\", which is no unit of length; accepted are m, "
                             "cm, mm, ft and in",
                             WORDS[LENGTHS[i]][0], unit);
        }
    }
    return true;
}

bool layout_read(Layout *layout, Score *score, Error *error)
{
    const Sheet *sheet = score->sheet;
    const SheetRow *header = &sheet->rows[0];
    Source source = {score->path, header->line};
    score->header_line = header->line;
    Columns columns = {.count = header->count};
    for (size_t i = 0; i < header->count; i++) {
        if (!header->cells[i] || header->cells[i][0] == '#') {
            continue;
        }
        columns.headings[i] = split_heading(header->cells[i]);
        columns.is_text[i] = holds_text(sheet, i) || is_empty(sheet, i);
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (are_twins(&columns, earlier, i)) {
                return error_at(error, source, "two columns are headed \"%.60s\"; keep one",
                                columns.headings[i].name);
            }
        }
    }
    for (Field field = 0; field < FIELD_COUNT; field++) {
        take_field(layout, &columns, field);
    }
    for (size_t i = 0; i < columns.count; i++) {
        Heading heading = columns.headings[i];
        if (heading.name) {
            size_t column = score->column_count++;
            layout->values[column] = i;
            layout->numeric[i] = !columns.is_text[i];
            score->columns[column] = heading.name + (heading.name[0] == '$');
            score->units[column] = heading.unit;
            score->is_text[column] = columns.is_text[i] && heading.name[0] != '$';
        }
    }
    score->has_node_column = layout->fields[FIELD_NODE] != SIZE_MAX;
    score->has_cue_column = layout->fields[FIELD_CUE] != SIZE_MAX;
    return check_units(layout, error) || error_locate(error, source);
}

const char *layout_missed_field(const Score *score, const char *name)
{
    if (!score->has_node_column && names_distance(name, "node") <= 1) {
        return "node";
    }
    return !score->has_cue_column && names_distance(name, "cue") <= 1 ? "cue" : NULL;
}

bool heading_is_for_notes(const char *name)
{
    return word_index(NOTES_WORDS, name) < MAX_WORDS;
}
