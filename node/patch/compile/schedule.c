/* Puts the units in the order in which they run, and drops those that would do nothing. */
#include <string.h>

#include "node/patch/compile/builder.h"
#include "node/patch/nodes/node.h"

static bool is_fed_by(const Unit *unit, const Unit *source, bool *visited)
{
    for (size_t i = 0; i < unit->links.count; i++) {
        const Unit *from = ((const Link *)unit->links.items[i])->from;
        if (from == source) {
            return true;
        }
        if (!visited[from->index]) {
            visited[from->index] = true;
            if (is_fed_by(from, source, visited)) {
                return true;
            }
        }
    }
    return false;
}

static void mark_loops(Builder *builder)
{
    const List *units = &builder->patch->units;
    bool *visited = arena_allocate(builder->arena, units->count, sizeof *visited);
    for (size_t i = 0; i < units->count; i++) {
        Unit *unit = units->items[i];
        if (unit->type->absorb) {
            memset(visited, 0, units->count * sizeof *visited);
            unit->in_loop = is_fed_by(unit, unit, visited);
        }
    }
}

/* The units that are waiting for one another. Sound flows from each to the one `after` it. */
typedef struct Trail {
    const Unit *unit;
    const struct Trail *after;
} Trail;

typedef struct {
    Builder *builder;
    bool *waiting, *placed;
    List order;
} Sorter;

static void append_member(const Element *element, Error *error)
{
    const char *id = element_text(element, "id");
    error_append(error, "%s%s%s (line %d)", element->name, *id ? " #" : "", id,
                 element->source.line);
}

static bool refuse_cycle(const Unit *first, const Trail *trail, Error *error)
{
    error_at(error, first->element->source, "audio cycle without a delay: ");
    const Element *last = first->element;
    append_member(last, error);
    for (; trail && trail->unit != first; trail = trail->after) {
        if (trail->unit->element != last) {
            last = trail->unit->element;
            error_append(error, " > ");
            append_member(last, error);
        }
    }
    return error_append(error, " > back to the first; put a DelayNode in it");
}

static bool place_unit(Sorter *sorter, Unit *unit, const Trail *after)
{
    if (sorter->placed[unit->index]) {
        return true;
    }
    if (sorter->waiting[unit->index]) {
        return refuse_cycle(unit, after, sorter->builder->error);
    }
    sorter->waiting[unit->index] = true;
    Trail trail = {unit, after};
    for (size_t i = 0; i < unit->links.count; i++) {
        const Link *link = unit->links.items[i];
        if ((link->into || !unit->in_loop) && !place_unit(sorter, link->from, &trail)) {
            return false;
        }
    }
    sorter->placed[unit->index] = true;
    list_add(sorter->builder->arena, &sorter->order, unit);
    return true;
}

static bool sort_units(Builder *builder)
{
    List *units = &builder->patch->units;
    Sorter sorter = {.builder = builder};
    sorter.waiting = arena_allocate(builder->arena, units->count, sizeof(bool));
    sorter.placed = arena_allocate(builder->arena, units->count, sizeof(bool));
    for (size_t i = 0; i < units->count; i++) {
        if (!place_unit(&sorter, units->items[i], NULL)) {
            return false;
        }
    }
    *units = sorter.order;
    return true;
}

/* A junction that adds nothing up and moves no channel. */
static bool is_idle(const Unit *unit)
{
    const Link *first = unit->links.count ? unit->links.items[0] : NULL;
    return unit->type == &JUNCTION_NODE && unit->links.count <= 1 &&
           !(first && (first->picks || first->places));
}

static void bypass_idle_junctions(Unit *unit)
{
    size_t kept = 0;
    for (size_t i = 0; i < unit->links.count; i++) {
        Link *link = unit->links.items[i];
        while (is_idle(link->from) && link->from->links.count == 1) {
            link->from = ((const Link *)link->from->links.items[0])->from;
        }
        if (!is_idle(link->from)) {
            unit->links.items[kept++] = link;
        }
    }
    unit->links.count = kept;
}

static void drop_idle_junctions(List *units)
{
    /* The second round is for delays in loops, which come before what feeds them. */
    for (size_t i = 0; i < 2 * units->count; i++) {
        bypass_idle_junctions(units->items[i % units->count]);
    }
    size_t kept = 0;
    for (size_t i = 0; i < units->count; i++) {
        Unit *unit = units->items[i];
        if (!is_idle(unit)) {
            unit->index = kept;
            units->items[kept++] = unit;
        }
    }
    units->count = kept;
}

static void mind_lack_of_input(Builder *builder, Unit *unit)
{
    for (size_t i = 0; i < unit->links.count; i++) {
        if (!((const Link *)unit->links.items[i])->into) {
            return;
        }
    }
    if (unit->agent) {
        Link *link = arena_allocate(builder->arena, 1, sizeof *link);
        link->from = builder->microphone;
        list_add(builder->arena, &unit->links, link);
    } else if (unit == builder->patch->speakers) {
        add_warning(builder, unit->element->source, "no sound reaches the speakers");
    } else if (!unit->type->is_source) {
        add_warning(builder, unit->element->source,
                    "no sound reaches this <%s>; the microphone is <MediaStreamAudioSourceNode/>, "
                    "before it "
                    "in a <Chain>",
                    unit->element->name);
    }
}

bool schedule_units(Builder *builder)
{
    List *units = &builder->patch->units;
    mark_loops(builder);
    if (!sort_units(builder)) {
        return false;
    }
    drop_idle_junctions(units);
    for (size_t i = 0; i < units->count; i++) {
        Unit *unit = units->items[i];
        mind_lack_of_input(builder, unit);
        if (unit->type->prepare && !unit->type->prepare(builder, unit)) {
            return false;
        }
    }
    return true;
}

static size_t link_width(const Link *link, const Width *widths)
{
    size_t width = 0;
    while (link->places >> width) {
        width++;
    }
    return width ? width : link->picks || link->into ? 1 : widths[link->from->index].outputs;
}

static Width unit_width(const Unit *unit, Width node, const Width *widths)
{
    size_t inputs = max_size(unit->least_channels, 1);
    for (size_t i = 0; i < unit->links.count; i++) {
        inputs = max_size(inputs, link_width(unit->links.items[i], widths));
    }
    inputs = unit->type->stereo_at_most ? min_size(inputs, 2) : inputs;
    if (unit->agent) {
        return (Width){inputs, unit->agent->mono ? 1 : node.outputs};
    }
    if (unit->type == &MICROPHONE_NODE) {
        return (Width){1, node.inputs};
    }
    if (unit->type->surrounds) {
        return (Width){inputs, max_size(node.outputs, 2)};
    }
    return (Width){inputs, unit->type->outputs ? unit->type->outputs(unit, inputs) : inputs};
}

void patch_widths(const Patch *patch, Width node, Width *widths)
{
    memset(widths, 0, patch->units.count * sizeof *widths);
    /* Round a loop, a width can widen what came before it. They only grow, so this ends. */
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < patch->units.count; i++) {
            Width width = unit_width(patch->units.items[i], node, widths);
            grew |= width.outputs > widths[i].outputs;
            widths[i] = width;
        }
    }
}
