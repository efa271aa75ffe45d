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
            (wanted.kind != CELL_INPUT || names_equal(cell->name, wanted.name))) {
            return cell;
        }
    }
    Cell *cell = add_cell(builder, wanted.kind, wanted.name, builder->reading->element);
    cell->agent = wanted.agent;
    cell->which = wanted.which;
    cell->source = builder->reading->source;
    if (cell->kind == CELL_INPUT) {
        list_add(builder->arena, &builder->patch->inputs, cell);
    }
    return cell;
}

static Cell *derivative_of(Builder *builder, Cell *of)
{
    const char *name = arena_format(builder->arena, "%s.derivative", of->name);
    Cell *cell =
        shared_cell(builder, (Cell){.kind = CELL_DERIVATIVE, .name = name, .which = of->index});
    if (cell->needs.count == 0) {
        list_add(builder->arena, &cell->needs, of);
    }
    return cell;
}

/* How many derivatives a name's last part asks for. The library also has the everyday words. */
static int derivative_order(const char *property)
{
    static const char *const PROPERTIES[] = {"derivative", "derivative2", "speed", "acceleration"};
    for (size_t i = 0; i < COUNT_OF(PROPERTIES); i++) {
        if (strcmp(property, PROPERTIES[i]) == 0) {
            return (int)(i % 2) + 1;
        }
    }
    return 0;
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
    for (size_t i = 0; i < BUILT_IN_COUNT; i++) {
        if (strcmp(BUILT_INS[i].name, name) == 0) {
            return shared_cell(builder, (Cell){.kind = CELL_BUILT_IN, .name = name, .which = i});
        }
    }
    return itself ? itself : shared_cell(builder, (Cell){.kind = CELL_INPUT, .name = name});
}

static Cell *resolve(Builder *builder, const char *name, Error *error)
{
    const char *dot = strrchr(name, '.');
    if (!dot) {
        return resolve_plain(builder, name);
    }
    const char *stem = arena_text(builder->arena, name, (size_t)(dot - name));
    const Unit *agent = find_agent(builder, stem);
    if (agent) {
        return resolve_reading(builder, agent, name, dot + 1, error);
    }
    int order = derivative_order(dot + 1);
    if (order == 0 && !strchr(stem, '[')) {
        error_set(error,
                  "no agent has id=\"%s\", and a variable has only .derivative and .derivative2",
                  stem);
        return NULL;
    }
    /* The library's inputs include the likes of $touch[0].relX. */
    Cell *cell = order ? resolve(builder, stem, error) : resolve_plain(builder, name);
    for (int i = 0; cell && i < order; i++) {
        cell = derivative_of(builder, cell);
    }
    return cell;
}

static bool resolve_for_formula(void *context, const char *name, size_t *place, Error *error)
{
    Builder *builder = context;
    Cell *cell = resolve(builder, name, error);
    if (!cell) {
        return false;
    }
    *place = cell->index;
    List *needs = &builder->reading->needs;
    size_t known = 0;
    while (known < needs->count && needs->items[known] != cell) {
        known++;
    }
    if (known == needs->count) {
        list_add(builder->arena, needs, cell);
    }
    if (builder->patch->cells.count > PATCH_MAX_CELLS) {
        return error_set(error, "too large: the limit is %d values", PATCH_MAX_CELLS);
    }
    return builder->patch->inputs.count <= PATCH_MAX_INPUTS ||
           error_set(error, "too large: the limit is %d outside inputs", PATCH_MAX_INPUTS);
}

Scope scope_of(Builder *builder, Cell *cell)
{
    builder->reading = cell;
    return (Scope){builder->arena, &builder->terms_left, false, resolve_for_formula, builder};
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
    return placed;
}
