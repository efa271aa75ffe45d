#include "node/patch/outline.h"

#include <stdlib.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/patch/nodes/node.h"
#include "node/patch/play/worksheet.h"

#define NO_BOX SIZE_MAX

/* An outline and what it owns. */
typedef struct {
    Outline outline;
    Arena arena;
    const Patch *patch;
    size_t *cell_boxes, *unit_boxes;
    size_t arrow_capacity;
} Drawing;

static size_t add_box(Drawing *drawing, BoxKind kind, char *title, char *detail)
{
    Outline *outline = &drawing->outline;
    outline->boxes[outline->box_count] = (OutlineBox){kind, title, detail, 0};
    return outline->box_count++;
}

static void add_arrow(Drawing *drawing, OutlineArrow arrow)
{
    Outline *outline = &drawing->outline;
    if (outline->arrow_count == drawing->arrow_capacity) {
        drawing->arrow_capacity = 2 * drawing->arrow_capacity + 16;
        outline->arrows = reallocate(outline->arrows, drawing->arrow_capacity, sizeof arrow);
    }
    outline->arrows[outline->arrow_count++] = arrow;
}

/* Its id, its type and its file. */
static char *unit_detail(Arena *arena, const Unit *unit)
{
    static const char *const SHOWN[] = {"id", "type", "src"};
    char *detail = arena_text(arena, "", 0);
    for (size_t i = 0; i < COUNT_OF(SHOWN); i++) {
        for (size_t j = 0; j < unit->element->attributes.count; j++) {
            const Attribute *attribute = unit->element->attributes.items[j];
            if (names_equal(attribute->name, SHOWN[i])) {
                detail = arena_format(arena, "%s%s%s%s", detail, *detail ? " " : "", i ? "" : "#",
                                      attribute->value);
            }
        }
    }
    return detail;
}

static size_t add_unit_box(Drawing *drawing, const Unit *unit)
{
    Arena *arena = &drawing->arena;
    const char *name = unit->element->name;
    BoxKind kind = unit->agent ? BOX_AGENT : BOX_AUDIO;
    if (unit->type == &MICROPHONE_NODE || unit->type == &SPEAKERS_NODE) {
        kind = unit->type == &SPEAKERS_NODE ? BOX_SPEAKERS : BOX_MICROPHONE;
        name = kind == BOX_SPEAKERS ? "Speakers" : "Microphone";
    }
    if (kind == BOX_MICROPHONE && !drawing->patch->uses_microphone) {
        return NO_BOX;
    }
    /* Some elements are several units. */
    bool is_part = kind == BOX_AUDIO && unit->type != &JUNCTION_NODE &&
                   !names_equal(name, unit->type->element);
    const char *part = unit->type == &GAIN_NODE ? "gain" : unit->type->element;
    return add_box(drawing, kind, arena_format(arena, "%s", is_part ? part : name),
                   is_part ? arena_format(arena, "of %s", name) : unit_detail(arena, unit));
}

/* What has no box passes its arrows on. */
static size_t add_cell_box(Drawing *drawing, const Cell *cell)
{
    if (cell->kind == CELL_CONSTANT || cell->kind == CELL_PARAMETER || cell->kind == CELL_VOICE) {
        return NO_BOX;
    }
    const char *sign = cell->kind == CELL_ENVELOPE     ? ENVELOPE_SIGN
                       : cell->triggers.triggers.count ? ""
                                                       : "$";
    return add_box(
        drawing, cell->needs.count || cell->text ? BOX_VARIABLE : BOX_INPUT,
        arena_format(&drawing->arena, "%s%s", sign, cell->synth ? cell->element->name : cell->name),
        arena_format(&drawing->arena, "%s", cell->text ? cell->text : ""));
}

static void add_boxes(Drawing *drawing)
{
    const Patch *patch = drawing->patch;
    for (size_t i = 0; i < patch->order.count; i++) {
        const Cell *cell = patch->order.items[i];
        drawing->cell_boxes[cell->index] = add_cell_box(drawing, cell);
    }
    for (size_t i = 0; i < patch->units.count; i++) {
        drawing->unit_boxes[i] = add_unit_box(drawing, patch->units.items[i]);
    }
}

static void add_control(Drawing *drawing, const Cell *cell, size_t to, const char *label);

static void add_needs(Drawing *drawing, const Cell *cell, size_t to, const char *label)
{
    for (size_t i = 0; i < cell->needs.count; i++) {
        add_control(drawing, cell->needs.items[i], to, label);
    }
}

static void add_control(Drawing *drawing, const Cell *cell, size_t to, const char *label)
{
    size_t from = drawing->cell_boxes[cell->index];
    if (from == NO_BOX) {
        add_needs(drawing, cell, to, label);
        return;
    }
    const Outline *outline = &drawing->outline;
    for (size_t i = outline->arrow_count; i-- > 0 && outline->arrows[i].to == to;) {
        if (outline->arrows[i].from == from && outline->arrows[i].label == label) {
            return;
        }
    }
    add_arrow(drawing, (OutlineArrow){from, to, .control = true, .label = label});
}

static void add_arrows(Drawing *drawing)
{
    const Patch *patch = drawing->patch;
    for (size_t i = 0; i < patch->order.count; i++) {
        const Cell *cell = patch->order.items[i];
        size_t box = drawing->cell_boxes[cell->index];
        if (cell->kind == CELL_READING) {
            add_arrow(drawing, (OutlineArrow){drawing->unit_boxes[cell->agent->index], box, true,
                                              false, ""});
        } else if (box != NO_BOX) {
            add_needs(drawing, cell, box, "");
        }
    }
    for (size_t i = 0; i < patch->units.count; i++) {
        const Unit *unit = patch->units.items[i];
        for (size_t j = 0; j < unit->links.count; j++) {
            const Link *link = unit->links.items[j];
            add_arrow(drawing,
                      (OutlineArrow){drawing->unit_boxes[link->from->index], drawing->unit_boxes[i],
                                     false, false, link->into ? link->into->name : ""});
        }
        if (unit->gate) {
            add_control(drawing, unit->gate, drawing->unit_boxes[i], "start");
        }
        for (size_t j = 0; j < unit->params.count; j++) {
            if (unit->knobs[j].cell) {
                add_needs(drawing, unit->knobs[j].cell, drawing->unit_boxes[i],
                          unit->knobs[j].cell->name);
            }
        }
    }
}

/* A walk along the arrows, depth first. One that leads back onto the path closes a loop. */
typedef struct {
    List *leaving; /* the arrows out of each box */
    bool *seen, *on_path;
    size_t *finished; /* each box comes after all that it leads on to */
    size_t finished_count;
} Walk;

static void walk_from(Walk *walk, size_t box)
{
    if (walk->seen[box]) {
        return;
    }
    walk->seen[box] = walk->on_path[box] = true;
    for (size_t i = 0; i < walk->leaving[box].count; i++) {
        OutlineArrow *arrow = walk->leaving[box].items[i];
        arrow->backward = walk->on_path[arrow->to];
        walk_from(walk, arrow->to);
    }
    walk->on_path[box] = false;
    walk->finished[walk->finished_count++] = box;
}

static Walk walk_outline(Drawing *drawing)
{
    Outline *outline = &drawing->outline;
    Arena *arena = &drawing->arena;
    size_t count = outline->box_count;
    Walk walk = {0};
    walk.leaving = arena_allocate(arena, count, sizeof(List));
    walk.seen = arena_allocate(arena, count, sizeof(bool));
    walk.on_path = arena_allocate(arena, count, sizeof(bool));
    walk.finished = arena_allocate(arena, count, sizeof(size_t));
    for (size_t i = 0; i < outline->arrow_count; i++) {
        list_add(arena, &walk.leaving[outline->arrows[i].from], &outline->arrows[i]);
    }
    /* Sources first, so that a loop is entered where its sound enters. */
    for (size_t i = 0; i < drawing->patch->units.count; i++) {
        const Unit *unit = drawing->patch->units.items[i];
        if (unit->type->is_source && drawing->unit_boxes[i] != NO_BOX) {
            walk_from(&walk, drawing->unit_boxes[i]);
        }
    }
    for (size_t box = 0; box < count; box++) {
        walk_from(&walk, box);
    }
    return walk;
}

/* The speakers stand alone at the end. */
static void arrange(Drawing *drawing)
{
    Walk walk = walk_outline(drawing);
    OutlineBox *boxes = drawing->outline.boxes;
    size_t last = 0;
    for (size_t i = walk.finished_count; i-- > 0;) {
        size_t box = walk.finished[i];
        for (size_t j = 0; j < walk.leaving[box].count; j++) {
            const OutlineArrow *arrow = walk.leaving[box].items[j];
            if (!arrow->backward) {
                boxes[arrow->to].column = max_size(boxes[arrow->to].column, boxes[box].column + 1);
            }
        }
        last = max_size(last, boxes[box].column + (boxes[box].kind != BOX_SPEAKERS));
    }
    boxes[drawing->unit_boxes[drawing->patch->speakers->index]].column = last;
}

static void add_curve(Drawing *drawing, const Cell *cell, const char *unit, const Worksheet *sheet)
{
    if (!cell || mapping_is_empty(&cell->mapping)) {
        return;
    }
    OutlineCurve *curve = &drawing->outline.curves[drawing->outline.curve_count++];
    curve->title =
        cell->kind == CELL_VARIABLE
            ? arena_format(&drawing->arena, "$%s", cell->name)
            : arena_format(&drawing->arena, "%s %s", cell->element->parent->name, cell->name);
    curve->input = cell->text ? cell->text : "";
    curve->unit = unit ? unit : "";

    Random random = {0};
    Inputs inputs = {.variables = worksheet_values(sheet), .random = &random};
    double ends[2];
    mapping_domain(&cell->mapping, inputs, ends);
    double low = clamp(fmin(ends[0], ends[1]), -1e30, 1e30);
    double high = clamp(fmax(ends[0], ends[1]), low, 1e30);
    double held = 0;
    for (size_t i = 0; i < OUTLINE_CURVE_POINTS; i++) {
        curve->x[i] = low + (high - low) * (double)i / (OUTLINE_CURVE_POINTS - 1);
        double y = cell_finish(cell, mapping_apply(&cell->mapping, curve->x[i], inputs));
        curve->y[i] = held = isfinite(y) ? y : held;
    }
}

static void add_curves(Drawing *drawing)
{
    const Patch *patch = drawing->patch;
    Worksheet *sheet = worksheet_new(patch, 0, &drawing->arena);
    worksheet_update(sheet, MOMENT_START);
    size_t count = 0;
    for (size_t i = 0; i < patch->cells.count; i++) {
        count += !mapping_is_empty(&((const Cell *)patch->cells.items[i])->mapping);
    }
    drawing->outline.curves = arena_allocate(&drawing->arena, count, sizeof(OutlineCurve));
    for (size_t i = 0; i < patch->cells.count; i++) {
        const Cell *cell = patch->cells.items[i];
        add_curve(drawing, cell->kind == CELL_VARIABLE ? cell : NULL, NULL, sheet);
    }
    for (size_t i = 0; i < patch->units.count; i++) {
        const Unit *unit = patch->units.items[i];
        for (size_t j = 0; j < unit->params.count; j++) {
            add_curve(drawing, unit->knobs[j].cell, unit->params.items[j].unit, sheet);
        }
    }
}

Outline *outline_new(const Patch *patch)
{
    Drawing *drawing = allocate(1, sizeof *drawing);
    Arena *arena = &drawing->arena;
    drawing->patch = patch;
    drawing->cell_boxes = arena_allocate(arena, patch->cells.count, sizeof(size_t));
    drawing->unit_boxes = arena_allocate(arena, patch->units.count, sizeof(size_t));
    drawing->outline.boxes =
        arena_allocate(arena, patch->cells.count + patch->units.count, sizeof(OutlineBox));
    add_boxes(drawing);
    add_arrows(drawing);
    arrange(drawing);
    add_curves(drawing);
    return &drawing->outline;
}

void outline_free(Outline *outline)
{
    if (outline) {
        Drawing *drawing = (Drawing *)outline;
        free(outline->arrows);
        arena_free(&drawing->arena);
        free(drawing);
    }
}
