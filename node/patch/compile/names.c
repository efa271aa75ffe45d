/* What a name in a formula refers to, and the order in which cells are worked out. */
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/limits.h"
#include "node/patch/play/senses.h"

Cell *add_cell(Builder *builder, CellKind kind, const char *name, const Element *element)
{
    Cell *cell = arena_allocate(builder->arena, 1, sizeof *cell);
    *cell = (Cell){.kind = kind, .element = element, .source = element->source, .scale = 1};
    cell->name = arena_text(builder->arena, name, strlen(name));
    cell->index = builder->patch->cells.count;
    list_add(builder->arena, &builder->patch->cells, cell);
    return cell;
}

void add_need(Builder *builder, Cell *cell, const Cell *needed)
{
    for (size_t i = 0; i < cell->needs.count; i++) {
        if (cell->needs.items[i] == needed) {
            return;
        }
    }
    list_add(builder->arena, &cell->needs, (void *)needed);
}

Cell *declared_variable(const Builder *builder, const Element *element, const char *name)
{
    const List *variables = &part_of(builder, element)->variables;
    for (size_t i = variables->count; i-- > 0;) {
        Cell *cell = variables->items[i];
        if (strcmp(cell->name, name) == 0) {
            return cell;
        }
    }
    return NULL;
}

/* The one cell of a kind that is like `wanted`, made when it is first named. */
static Cell *shared_cell(Builder *builder, Cell wanted)
{
    const List *cells = &builder->patch->cells;
    for (size_t i = 0; i < cells->count; i++) {
        Cell *cell = cells->items[i];
        if (cell->kind == wanted.kind && cell->agent == wanted.agent &&
            cell->which == wanted.which &&
            (wanted.kind == CELL_BUILT_IN || wanted.kind == CELL_READING ||
             names_equal(cell->name, wanted.name)) &&
            (wanted.needs.count == 0 || cell->needs.items[0] == wanted.needs.items[0])) {
            return cell;
        }
    }
    Cell *cell = add_cell(builder, wanted.kind, wanted.name, builder->reading->element);
    cell->agent = wanted.agent;
    cell->which = wanted.which;
    cell->needs = wanted.needs;
    cell->source = builder->reading->source;
    if (cell->kind == CELL_INPUT) {
        list_add(builder->arena, &builder->patch->inputs, cell);
    }
    return cell;
}

static Cell *derived_cell(Builder *builder, Cell *of, const char *property, CellKind kind,
                          size_t which)
{
    Cell wanted = {.kind = kind, .which = which};
    wanted.name = arena_format(builder->arena, "%s.%s", of->name, property);
    list_add(builder->arena, &wanted.needs, of);
    return shared_cell(builder, wanted);
}

/* What may follow a variable's name and a dot. The library also has the everyday words. */
typedef struct {
    const char *name;
    int derivatives;
    int statistic; /* a Statistic of those, or -1 */
} Property;

static const Property *find_property(const char *text)
{
    static const Property PROPERTIES[] = {
        {"derivative", 1, -1},     {"derivative2", 2, -1},        {"speed", 1, STATISTIC_SIZE},
        {"acceleration", 2, -1},   {"mean", 0, STATISTIC_MEAN},   {"min", 0, STATISTIC_MIN},
        {"max", 0, STATISTIC_MAX}, {"count", 0, STATISTIC_COUNT},
    };
    for (size_t i = 0; i < COUNT_OF(PROPERTIES); i++) {
        size_t length = strlen(PROPERTIES[i].name);
        if (strncmp(text, PROPERTIES[i].name, length) == 0 &&
            (!text[length] || (text[length] == '(' && PROPERTIES[i].derivatives == 0))) {
            return &PROPERTIES[i];
        }
    }
    return NULL;
}

/* `text` is "mean" or "mean(30)". */
static Cell *property_of(Builder *builder, Cell *cell, const char *text, Error *error)
{
    const Property *property = find_property(text);
    for (int i = 0; i < property->derivatives; i++) {
        cell = derived_cell(builder, cell, "derivative", CELL_DERIVATIVE, 0);
    }
    if (property->statistic < 0) {
        return cell;
    }
    cell = derived_cell(builder, cell, text, CELL_STATISTIC, (size_t)property->statistic);
    const char *window = strchr(text, '(');
    static const Param WINDOW = {"its time", 0,   PARAM_NUMBER,       "s",
                                 0,          0.1, PATCH_MAX_WINDOW_S, .help = ""};
    return !window ||
                   param_parse(&WINDOW, arena_text(builder->arena, window + 1, strlen(window) - 2),
                               &cell->window_s, error)
               ? cell
               : NULL;
}

static Cell *resolve_midi(Builder *builder, const char *name, Error *error)
{
    MidiPattern pattern;
    if (!midi_pattern_read(name, &pattern, error)) {
        return NULL;
    }
    Cell *cell = shared_cell(builder, (Cell){.kind = CELL_MIDI, .name = name});
    cell->midi = pattern;
    cell->pace = pattern.kind <= MIDI_VELOCITY ? PACE_NOTE : PACE_GLIDE;
    return cell;
}

/* One in the same file comes before one in another. */
static const Unit *find_agent(const Builder *builder, const char *id)
{
    const Unit *found = NULL;
    for (size_t i = 0; i < builder->agents.count; i++) {
        const Unit *agent = builder->agents.items[i];
        if (strcmp(element_text(agent->element, "id"), id) == 0 &&
            (!found || agent->element->inclusion == builder->reading->element->inclusion)) {
            found = agent;
        }
    }
    return found;
}

/* `wanted` is "reading" or "reading[3]". */
static Cell *resolve_reading(Builder *builder, const Unit *agent, const char *name,
                             const char *wanted, Error *error)
{
    ReadingTable readings = agent->agent->readings;
    const char *bracket = wanted + strcspn(wanted, "[");
    const char *bare = arena_text(builder->arena, wanted, (size_t)(bracket - wanted));
    for (size_t i = 0; i < readings.count; i++) {
        const Reading *reading = &readings.items[i];
        if (!names_equal(reading->name, bare)) {
            continue;
        }
        char *end = NULL;
        size_t item = *bracket ? strtoul(bracket + 1, &end, 10) : 0;
        if (end ? end == bracket + 1 || strcmp(end, "]") != 0 || item >= reading->count
                : reading->count > 1) {
            error_set(error, "expected %s[0] to %s[%zu]", bare, bare, reading->count - 1);
            return NULL;
        }
        size_t place = (size_t)readings_find(readings, bare) + item;
        return shared_cell(
            builder, (Cell){.kind = CELL_READING, .name = name, .agent = agent, .which = place});
    }
    error_set(error, "%s has no reading '%s'; it has", agent->agent->element, bare);
    for (size_t i = 0; i < readings.count; i++) {
        error_append(error, "%s %s", i ? "," : "", readings.items[i].name);
    }
    return NULL;
}

/* A variable that names itself means the one that it shadows, if there is one. */
static Cell *resolve_plain(Builder *builder, const char *name)
{
    Cell *itself = NULL;
    const Element *outer = builder->reading->element;
    do {
        Cell *cell = declared_variable(builder, outer, name);
        if (cell && cell != builder->reading) {
            return cell;
        }
        itself = cell ? cell : itself;
    } while ((outer = outer->parent));
    /* The latest note, to a variable that a note may have triggered. */
    bool is_note = strcmp(name, "keyNum") == 0 || strcmp(name, "velocity") == 0;
    if (is_note && builder->reading->gate) {
        return resolve_midi(builder, arena_format(builder->arena, MIDI_PREFIX "%s", name),
                            builder->error);
    }
    const char *built_in = strcmp(name, "currentTime") == 0 ? "time" : name; /* the library's */
    for (size_t i = 0; i < BUILT_IN_COUNT; i++) {
        if (strcmp(BUILT_INS[i].name, built_in) == 0) {
            return shared_cell(builder, (Cell){.kind = CELL_BUILT_IN, .name = name, .which = i});
        }
    }
    return itself ? itself : shared_cell(builder, (Cell){.kind = CELL_INPUT, .name = name});
}

static Cell *resolve_undotted(Builder *builder, const char *name, Error *error)
{
    if (is_midi_name(name)) {
        return resolve_midi(builder, name, error);
    }
    if (strncmp(name, ENVELOPE_SIGN, strlen(ENVELOPE_SIGN)) != 0) {
        return resolve_plain(builder, name);
    }
    name += strlen(ENVELOPE_SIGN);
    Cell *cell = resolve_plain(builder, name);
    if (cell->kind != CELL_ENVELOPE) {
        error_set(error, "no <Envelope> here or further out has name=\"%s\"", name);
        return NULL;
    }
    return cell;
}

/* The dot before a name's last part, which may have one of its own in a window. */
static const char *last_dot(const char *name)
{
    return memrchr(name, '.', strcspn(name, "("));
}

static Cell *resolve(Builder *builder, const char *name, Error *error)
{
    const char *dot = last_dot(name);
    if (!dot) {
        return resolve_undotted(builder, name, error);
    }
    const char *stem = arena_text(builder->arena, name, (size_t)(dot - name));
    const Unit *agent = find_agent(builder, stem);
    if (agent) {
        return resolve_reading(builder, agent, name, dot + 1, error);
    }
    if (find_property(dot + 1)) {
        Cell *cell = resolve(builder, stem, error);
        if (cell) {
            cell->is_value = true;
        }
        return cell ? property_of(builder, cell, dot + 1, error) : NULL;
    }
    /* The library's inputs include the likes of $touch[0].relX. */
    if (strchr(stem, '[')) {
        return resolve_plain(builder, name);
    }
    error_set(error,
              "no agent has id=\"%s\", and a variable has only .derivative, .derivative2, .mean, "
              ".min, .max and .count",
              stem);
    return NULL;
}

static Cell *resolve_within_limits(Builder *builder, const char *name, Error *error)
{
    Cell *cell = resolve(builder, name, error);
    if (builder->patch->cells.count > PATCH_MAX_CELLS) {
        error_set(error, "too large: the limit is %d values", PATCH_MAX_CELLS);
    } else if (builder->patch->inputs.count > PATCH_MAX_INPUTS) {
        error_set(error, "too large: the limit is %d outside inputs", PATCH_MAX_INPUTS);
    } else {
        return cell;
    }
    return NULL;
}

Cell *resolve_name(Builder *builder, Cell *asker, const char *name)
{
    builder->reading = asker;
    return resolve_within_limits(builder, name, builder->error);
}

static bool resolve_for_formula(void *context, const char *name, size_t *place, Error *error)
{
    Builder *builder = context;
    Cell *cell = resolve_within_limits(builder, name, error);
    if (!cell) {
        return false;
    }
    *place = cell->index;
    cell->is_value = true;
    /* A variable that is worked out only at an event may name its last value. */
    if (cell != builder->reading || cell->kind != CELL_VARIABLE || !cell->gate) {
        add_need(builder, builder->reading, cell);
    }
    return true;
}

Scope scope_of(Builder *builder, Cell *cell)
{
    builder->reading = cell;
    return (Scope){builder->arena, &builder->terms_left, .resolve = resolve_for_formula,
                   .context = builder, .seconds_a_unit = seconds_a_unit(cell->element)};
}

/* The cells that are waiting for one another, from the innermost outwards. */
typedef struct Trail {
    const Cell *cell;
    const struct Trail *before;
} Trail;

typedef enum { UNSEEN, WAITING, PLACED } Progress;

static void append_trail(const Trail *trail, const Cell *first, Error *error)
{
    if (trail->cell != first && trail->before) {
        append_trail(trail->before, first, error);
    }
    error_append(error, "$%s > ", trail->cell->name);
}

static bool place_cell(Builder *builder, Cell *cell, const Trail *before, Progress *progress)
{
    if (progress[cell->index] == WAITING && before) {
        error_at(builder->error, cell->source, "variable cycle: ");
        append_trail(before, cell, builder->error);
        return error_append(builder->error, "$%s; a variable cannot depend on itself", cell->name);
    }
    if (progress[cell->index] == UNSEEN) {
        progress[cell->index] = WAITING;
        Trail trail = {cell, before};
        for (size_t i = 0; i < cell->needs.count; i++) {
            if (!place_cell(builder, cell->needs.items[i], &trail, progress)) {
                return false;
            }
            Pace pace = ((const Cell *)cell->needs.items[i])->pace;
            cell->pace = pace > cell->pace && !cell->gate ? pace : cell->pace;
        }
        progress[cell->index] = PLACED;
        list_add(builder->arena, &builder->patch->order, cell);
    }
    return true;
}

bool order_cells(Builder *builder)
{
    const List *cells = &builder->patch->cells;
    Progress *progress = arena_allocate(builder->arena, cells->count, sizeof *progress);
    bool placed = true;
    for (size_t i = 0; placed && i < cells->count; i++) {
        placed = place_cell(builder, cells->items[i], NULL, progress);
    }
    /* From the last, so that it reaches the inputs. */
    for (size_t i = builder->patch->order.count; i-- > 0;) {
        const Cell *cell = builder->patch->order.items[i];
        bool minds = cell->awaited || cell->waits || cell->mapping.adapts ||
                     (cell->kind == CELL_STATISTIC && cell->which <= STATISTIC_MAX);
        for (size_t j = 0; minds && j < cell->needs.count; j++) {
            ((Cell *)cell->needs.items[j])->awaited = true;
        }
    }
    return placed;
}
