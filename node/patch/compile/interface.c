/* The patch as an AgentType: what can be set, what can be read, and what it needs of a node. */
#include <string.h>

#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/play/senses.h"

#define WIDEST_VALUE 1e12

/* With no agent to keep it in check, the loop stays under the point where it would howl. */
static const Param LOOP_GAIN = {"loopGain", 0, PARAM_NUMBER, "dB", -6, -60, 60, .help = ""};

static const Param KEYBOARD = {PATCH_KEY_PARAM, .max = 127, .momentary = true,
                               .help = "Holds this key down, on every channel; 0 is none"};

static Handle *find_handle(const Patch *patch, const char *name, size_t start)
{
    for (size_t i = start; i < patch->handles.count; i++) {
        Handle *handle = patch->handles.items[i];
        if (names_equal(handle->param.name, name)) {
            return handle;
        }
    }
    return NULL;
}

/* Cells of one name share a handle, if it is one of those from `group` on. Earlier groups keep
 * their names to themselves. Returns the handle that the cell joined, or NULL. */
static Handle *add_to_handle(Builder *builder, Param param, Cell *cell, size_t group)
{
    Handle *handle = find_handle(builder->patch, param.name, 0);
    if (!handle) {
        handle = arena_allocate(builder->arena, 1, sizeof *handle);
        handle->param = param;
        list_add(builder->arena, &builder->patch->handles, handle);
    } else if (!find_handle(builder->patch, param.name, group) ||
               handle->param.choices != param.choices ||
               (handle->param.kind == PARAM_SWITCH) != (param.kind == PARAM_SWITCH)) {
        return NULL;
    }
    list_add(builder->arena, &handle->cells, cell);
    return handle;
}

/* Makes a number start as auto, which leaves its cells to the file. */
static void follow_file(Handle *handle)
{
    if (handle && handle->param.kind <= PARAM_INTEGER) {
        handle->param.kind = PARAM_NUMBER;
        handle->param.initial = PARAM_AUTO;
        handle->param.may_be_auto = handle->auto_releases = true;
    }
}

static bool is_top_level(const Cell *cell)
{
    const Element *parent = cell->element->parent;
    return (cell->kind == CELL_VARIABLE || cell->kind == CELL_ENVELOPE) &&
           (!parent->parent || (!parent->parent->parent && (parent->parent->children.count == 1 ||
                                                            names_equal(parent->name, "Audio"))));
}

static void add_cell_handles(Builder *builder, CellKind kind, bool top_level, const char *help)
{
    const Patch *patch = builder->patch;
    size_t group = patch->handles.count;
    for (size_t i = 0; i < patch->cells.count; i++) {
        Cell *cell = patch->cells.items[i];
        if (cell->kind != kind || is_top_level(cell) != top_level) {
            continue;
        }
        Param param = {cell->name, .min = -WIDEST_VALUE, .max = WIDEST_VALUE, .help = help};
        if (kind == CELL_BUILT_IN) {
            param.unit = BUILT_INS[cell->which].unit;
            param.help = BUILT_INS[cell->which].help;
        }
        param.momentary = kind == CELL_INPUT && cell_is_momentary(cell);
        param.help = param.momentary ? "An event" : param.help;
        if (kind == CELL_MIDI && cell->midi.kind <= MIDI_VELOCITY) {
            param = KEYBOARD;
        }
        Handle *handle = add_to_handle(builder, param, cell, group);
        follow_file(param.momentary || (kind == CELL_INPUT && !cell->awaited) ? NULL : handle);
    }
}

static void add_agent_handle(Builder *builder, Param param, Cell *cell, size_t group, bool by_id)
{
    param.initial = cell->start;
    Handle *handle = add_to_handle(builder, param, cell, group);
    if (!handle) {
        return;
    }
    handle->param.min = fmin(handle->param.min, param.min);
    handle->param.max = fmax(handle->param.max, param.max);
    handle->param.fixed &= param.fixed;
    if (by_id || cell->kind != CELL_CONSTANT || handle->cells.count > 1) {
        follow_file(handle);
    }
}

static void add_agent_handles(Builder *builder, bool by_id)
{
    const Patch *patch = builder->patch;
    size_t group = patch->handles.count;
    for (size_t i = 0; i < patch->units.count; i++) {
        const Unit *unit = patch->units.items[i];
        const char *id = element_text(unit->element, "id");
        for (size_t j = 0; unit->agent && (*id || !by_id) && j < unit->params.count; j++) {
            Param param = unit->params.items[j];
            param.name = by_id ? arena_format(builder->arena, "%s.%s", id, param.name) : param.name;
            if (unit->knobs[j].cell) {
                add_agent_handle(builder, param, unit->knobs[j].cell, group, by_id);
            }
        }
    }
}

static void publish_params(Builder *builder)
{
    Patch *patch = builder->patch;
    add_cell_handles(builder, CELL_VARIABLE, true, "A variable");
    add_cell_handles(builder, CELL_INPUT, false, "An outside input");
    add_cell_handles(builder, CELL_VARIABLE, false, "An inner variable");
    add_cell_handles(builder, CELL_BUILT_IN, false, NULL);
    add_cell_handles(builder, CELL_MIDI, false, "From MIDI");
    add_agent_handles(builder, false);
    add_agent_handles(builder, true);

    size_t count = patch->handles.count;
    Param *params = arena_allocate(builder->arena, count, sizeof *params);
    for (size_t i = 0; i < count; i++) {
        params[i] = ((const Handle *)patch->handles.items[i])->param;
        params[i].offset = i * sizeof(double);
    }
    patch->type.params = (ParamTable){params, count, max_size(count, 1) * sizeof(double)};
    patch->keyboard = params_find(patch->type.params, PATCH_KEY_PARAM);
}

/* Returns false when there is no room. A name that is taken is left out. */
static bool add_gauge(Builder *builder, Gauge gauge)
{
    List *gauges = &builder->patch->gauges;
    size_t width = gauge.reading.count;
    for (size_t i = 0; i < gauges->count; i++) {
        const Gauge *other = gauges->items[i];
        if (strcmp(other->reading.name, gauge.reading.name) == 0) {
            return true;
        }
        width += other->reading.count;
    }
    /* The last place is kept for the count of divisions by zero. */
    if (width + (gauge.variable || gauge.agent) > AGENT_MAX_READINGS) {
        return false;
    }
    Gauge *added = arena_allocate(builder->arena, 1, sizeof *added);
    *added = gauge;
    list_add(builder->arena, gauges, added);
    return true;
}

/* Arrays keep their bare names, by which the dashboard knows Squidback's bands. */
static void add_agent_gauges(Builder *builder, const Unit *unit)
{
    const char *id = element_text(unit->element, "id");
    ReadingTable readings = unit->agent->readings;
    for (size_t i = 0, place = 0; i < readings.count; place += readings.items[i++].count) {
        Gauge gauge = {readings.items[i], .agent = unit, .place = place};
        if (*id && gauge.reading.count == 1) {
            gauge.reading.name = arena_format(builder->arena, "%s.%s", id, gauge.reading.name);
        }
        add_gauge(builder, gauge);
    }
}

static bool publish_readings(Builder *builder)
{
    Patch *patch = builder->patch;
    for (size_t i = 0; i < patch->cells.count; i++) {
        const Cell *cell = patch->cells.items[i];
        if (is_top_level(cell) &&
            cell == declared_variable(builder, cell->element->parent, cell->name) &&
            !add_gauge(builder, (Gauge){{cell->name, NULL, 1, "A variable"}, .variable = cell})) {
            return error_at(builder->error, cell->source,
                            "too large: the limit is %d top-level variables; move some into the "
                            "<Chain> or <Mixer> that uses them",
                            AGENT_MAX_READINGS - 1);
        }
    }
    for (size_t i = 0; i < patch->units.count; i++) {
        if (((const Unit *)patch->units.items[i])->agent) {
            add_agent_gauges(builder, patch->units.items[i]);
        }
    }
    add_gauge(builder, (Gauge){.reading = {PATCH_DIVISIONS_READING, NULL, 1,
                                           "How often a formula has stopped giving a number"}});

    Reading *readings = arena_allocate(builder->arena, patch->gauges.count, sizeof *readings);
    for (size_t i = 0; i < patch->gauges.count; i++) {
        readings[i] = ((const Gauge *)patch->gauges.items[i])->reading;
    }
    patch->type.readings = (ReadingTable){readings, patch->gauges.count};
    return true;
}

static bool hears_microphone(const Builder *builder, const Unit *unit)
{
    for (size_t i = 0; i < unit->links.count; i++) {
        if (((const Link *)unit->links.items[i])->from == builder->microphone) {
            return true;
        }
    }
    return false;
}

static bool is_constant(const Patch *patch)
{
    for (size_t i = 0; i < patch->cells.count; i++) {
        if (((const Cell *)patch->cells.items[i])->kind != CELL_CONSTANT) {
            return false;
        }
    }
    return true;
}

/* The loop is brought to where the most demanding agent needs it. Where the microphone's sound
 * goes nowhere, there is no loop. A patch with variables may be silent on purpose. */
static bool publish_loop_gain(Builder *builder)
{
    Patch *patch = builder->patch;
    double wanted_db = NAN;
    bool has_loop = false;
    for (size_t i = 0; i < patch->units.count; i++) {
        const Unit *unit = patch->units.items[i];
        wanted_db = unit->agent ? fmax(wanted_db, unit->agent->loop_gain_db) : wanted_db;
        if (hears_microphone(builder, unit)) {
            patch->uses_microphone = true;
            has_loop |= !unit->agent || !isnan(unit->agent->loop_gain_db);
            patch->type.needs_feedback |= unit->agent && unit->agent->needs_feedback;
        }
    }
    patch->type.needs_feedback &= is_constant(patch);
    patch->type.loop_gain_db = !has_loop ? NAN : isnan(wanted_db) ? LOOP_GAIN.initial : wanted_db;

    const List *elements = &patch->document.elements;
    const Attribute *given =
        element_attribute(elements->items[elements->count > 1], LOOP_GAIN.name);
    return !given ||
           param_parse(&LOOP_GAIN, given->value, &patch->type.loop_gain_db, builder->error) ||
           error_locate(builder->error, given->source);
}

/* The channels that it would play if one microphone fed it, and its agents had one speaker. */
static void publish_channels(Builder *builder)
{
    Patch *patch = builder->patch;
    Width *widths = arena_allocate(builder->arena, patch->units.count, sizeof *widths);
    patch_widths(patch, (Width){1, 1}, widths);
    patch->type.inputs = 1;
    patch->type.outputs = widths[patch->speakers->index].inputs;
}

bool publish_interface(Builder *builder)
{
    publish_params(builder);
    publish_channels(builder);
    return publish_readings(builder) && publish_loop_gain(builder);
}
