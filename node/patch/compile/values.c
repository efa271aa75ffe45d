/* Reads the value of each variable, and of each unit's parameters, into its cell. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/language/items.h"
#include "node/patch/nodes/custom_wave.h"
#include "node/patch/nodes/node.h"

static const Param GLIDES[] = {
    {"transitionTime", 0, PARAM_NUMBER, "s", 0, 0, 3600, .help = ""},
    {"portamento", 0, PARAM_NUMBER, "s", 0, 0, 3600, .help = ""},
};

double seconds_a_unit(const Element *element)
{
    const Attribute *attribute = element_inherited(element, "timeUnit");
    return attribute && names_equal(attribute->value, "ms") ? 0.001 : 1;
}

static bool check_time_unit(Builder *builder, const Element *element)
{
    const Attribute *attribute = element_attribute(element, "timeUnit");
    return !attribute || names_equal(attribute->value, "ms") ||
           names_equal(attribute->value, "s") || error_set(builder->error, "accepted: ms or s") ||
           attribute_blame(attribute, builder->error);
}

/* An element comes after those around it, so their glides have been read. */
static bool read_glide(Builder *builder, const Element *element)
{
    Part *part = part_of(builder, element);
    for (size_t i = 0; i < COUNT_OF(GLIDES); i++) {
        if (element_attribute(element, GLIDES[i].name)) {
            return (part->glide = read_setting(builder, element, &GLIDES[i])) != NULL;
        }
    }
    part->glide = element->parent ? part_of(builder, element->parent)->glide : NULL;
    return true;
}

/* Reads `text`, which is the attribute's or a part of it, as a number or else as a formula. */
static bool read_formula(Builder *builder, Cell *cell, const Attribute *attribute, const char *text,
                         const char *unit)
{
    cell->text = text;
    Scope scope = scope_of(builder, cell);
    scope.has_bare_names = cell->gate != NULL; /* as in the library's value="keyNum" */
    double number = 0;
    if (text_to_number(text, unit, &number, builder->error) ||
        (cell->kind == CELL_VARIABLE && item_quantity(text, scope, &number))) {
        cell->number = number;
        return true;
    }
    Source declared = cell->source;
    cell->source = attribute->source;
    const Expression *formula = expression_parse(span_of(text), scope, builder->error);
    cell->source = declared;
    if (!formula) {
        return attribute_blame(attribute, builder->error);
    }
    double constant = 0;
    if (expression_is_constant(formula, &constant) && isfinite(constant)) {
        cell->number = constant;
    } else {
        cell->formula = formula;
    }
    return true;
}

/* The library's first syntax has follow="name". Its other forms name a control on a web page,
 * "#slider, input, value", or an event's field, "document, mousemove, clientX": each becomes an
 * outside input. "MIDI+12" is the frequency of a voice's key, or of the latest. */
static const char *followed_formula(Builder *builder, const Cell *cell, const char *text)
{
    if (strncmp(text, "MIDI", 4) == 0 && strchr("+-, ", text[4])) {
        bool in_voice = element_closest(cell->element, "Voice") != NULL;
        return arena_format(builder->arena, "440 * 2 ** ((${%s} + %d - 69) / 12)",
                            in_voice ? "keyNum" : PATCH_KEY_PARAM,
                            (int)clamp(strtod(text + 4 + strspn(text + 4, ", "), NULL), -127, 127));
    }
    const char *name = text + (text[0] == '#' || text[0] == '$');
    for (const char *next = name; text[0] != '#' && *next; next++) {
        name = strchr(" ,", *next) ? next + 1 : name;
    }
    if (strpbrk(text, " ,") && text[0] != '#' && strrchr(name, '.')) {
        name = strrchr(name, '.') + 1;
    }
    return arena_format(builder->arena, "${%.*s}", (int)strcspn(name, " ,"), name);
}

static const Attribute *own_value(const Element *element)
{
    const Attribute *value = element_attribute(element, "value");
    return value ? value : element_attribute(element, "default");
}

static bool read_follow(Builder *builder, Cell *cell, const Attribute *follow)
{
    bool has_ranges = cell->mapping.in.count + cell->mapping.out.count > 0;
    const Attribute *map = has_ranges ? NULL : element_attribute(cell->element, "map");
    cell->waits = own_value(cell->element) || strpbrk(follow->value, " ,#.");
    return read_formula(builder, cell, follow, followed_formula(builder, cell, follow->value),
                        NULL) &&
           (!map ||
            mapping_read_short(&cell->mapping, map, scope_of(builder, cell), builder->error));
}

/* Reads the mapping of a var or of a parameter's element, and what it follows. */
static bool read_mapped(Builder *builder, Cell *cell, bool in_seconds)
{
    Scope scope = scope_of(builder, cell);
    scope.seconds_a_unit = in_seconds ? 0 : scope.seconds_a_unit;
    const Attribute *follow = element_attribute(cell->element, "follow");
    return mapping_read(&cell->mapping, cell->element, scope, builder->error) &&
           (!follow || !follow->value[0] || read_follow(builder, cell, follow));
}

/* In the library, value="$x" on the variable x leaves it to be set from outside. */
static bool names_only_itself(const Cell *cell)
{
    return cell->text && cell->text[0] == '$' && strcmp(cell->text + 1, cell->name) == 0 &&
           cell->needs.count > 0 && cell->needs.items[cell->needs.count - 1] == cell;
}

bool read_mapped_element(Builder *builder, Cell *cell)
{
    const Attribute *initial = element_attribute(cell->element, "default");
    const Attribute *value = element_attribute(cell->element, "value");
    if (!read_mapped(builder, cell, false)) {
        return false;
    }
    const Expression *followed = cell->formula;
    const char *followed_text = cell->text;
    if ((initial && !read_formula(builder, cell, initial, initial->value, NULL)) ||
        (value && !read_formula(builder, cell, value, value->value, NULL))) {
        return false;
    }
    if (followed) {
        cell->formula = followed;
        cell->text = followed_text;
    } else if (names_only_itself(cell)) {
        cell->formula = NULL;
        cell->needs.count--;
        cell->text = initial ? initial->value : NULL;
    }
    cell->waits |= initial && value && cell->formula && !cell->gate;
    if (cell->gate && !cell->formula && value) {
        cell->formula = expression_of_number(cell->number, builder->arena);
        cell->number = 0;
        return !initial || read_formula(builder, cell, initial, initial->value, NULL);
    }
    return true;
}

/* On a Web Audio node a time is in the timeUnit, and a gain may end in the library's decibels. */
static bool read_node_number(Builder *builder, Cell *cell, const Param *param,
                             const Attribute *value)
{
    const char *text = value->value;
    size_t length = strlen(text);
    if (strcasestr(param->name, "gain") && length > 2 && !strcasecmp(text + length - 2, "dB") &&
        (!strchr(text, '$') || strchr(" )}", text[length - 3]))) {
        cell->in_decibels = true;
        text = text_trim(arena_text(builder->arena, text, length - 2));
        if (param->unit) {
            add_warning(
                builder, value->source,
                "this gain is in decibels already, but as in the WebAudioXML library its dB makes "
                "it 2^(x/3); write the bare number");
        }
    }
    const char *unit = cell->scale != 1 ? "ms" : param->unit;
    return read_formula(builder, cell, value, text, unit);
}

/* A word, or a number that is checked as it would be in a config. */
static bool is_literal(const Unit *unit, const Param *param, const char *text)
{
    double number = 0;
    Error ignored;
    if (param->kind == PARAM_SWITCH || param->kind == PARAM_CHOICE) {
        return !strpbrk(text, "$(");
    }
    return (param->may_be_auto && names_equal(text, "auto")) ||
           (unit->agent && text_to_number(text, param->unit, &number, &ignored));
}

static bool is_selector(const char *text)
{
    return (text[0] == '#' || text[0] == '.') && text[1] && !isdigit((unsigned char)text[1]);
}

static bool read_value(Builder *builder, const Unit *unit, const Param *param, Cell *cell,
                       const Attribute *value)
{
    if (mapping_is_empty(&cell->mapping) && is_literal(unit, param, value->value)) {
        cell->scale = 1;
        return param_parse(param, value->value, &cell->number, builder->error) ||
               error_locate(builder->error, value->source);
    }
    return unit->agent ? read_formula(builder, cell, value, value->value, param->unit)
                       : read_node_number(builder, cell, param, value);
}

/* Web Audio clamps a value that is out of range, where an agent refuses it. */
static bool settle_constant(Builder *builder, const Unit *unit, const Param *param, Cell *cell)
{
    cell->kind = CELL_CONSTANT;
    cell->start = cell_finish(cell, cell->number);
    if (param->kind > PARAM_INTEGER || !(cell->start < param->min || cell->start > param->max)) {
        return true;
    }
    ParamText given = param_show(param, cell->start);
    if (unit->agent || (param->unit && strcmp(param->unit, "s") == 0 && cell->start > param->max)) {
        return error_at(builder->error, cell->source, "%s: %s is past the limit; accepted: %s%s",
                        param->name, given.text, param_accepts(param).text,
                        unit->agent ? "" : " (timeUnit=\"ms\" makes times milliseconds)");
    }
    cell->start = clamp(cell->start, param->min, param->max);
    add_warning(builder, cell->source, "%s: %s is out of range, and %s is used", param->name,
                given.text, param_show(param, cell->start).text);
    return true;
}

static const Element *parameter_element(Builder *builder, const Unit *unit, const Param *param)
{
    const Element *found = NULL;
    for (size_t i = 0; i < unit->element->children.count; i++) {
        const Element *child = unit->element->children.items[i];
        const Part *part = part_of(builder, child);
        if (part->kind == PART_PARAMETER && part->param == param) {
            found = child;
        }
    }
    return found;
}

/* The value of a parameter that follows something is what it has until that is set. */
static bool read_initial(Builder *builder, const Unit *unit, const Param *param, Cell *cell,
                         const Attribute *value)
{
    Cell *initial = add_cell(builder, CELL_CONSTANT, param->name, cell->element);
    initial->scale = cell->scale;
    if (!read_value(builder, unit, param, initial, value)) {
        return false;
    }
    cell->start = initial->start = cell_finish(initial, initial->number);
    return true;
}

/* Reads a parameter's element, and its value from there or from the attribute. */
static bool read_parameter(Builder *builder, const Unit *unit, const Param *param, Knob *knob)
{
    Cell *cell = knob->cell;
    const Element *child = cell->element != unit->element ? cell->element : NULL;
    const Attribute *value = child ? own_value(child) : NULL;
    value = value ? value : element_attribute(unit->element, param->name);
    cell->source = value ? value->source : cell->source;
    if (value && unit->type == &OSCILLATOR_NODE && param->fixed && is_wave_file(value->value)) {
        cell->number = WAVE_COUNT;
        return true;
    }
    if (value && unit->type && is_selector(value->value)) {
        knob->fed_by = value;
        value = NULL;
    }
    if (child && !read_mapped(builder, cell, unit->agent != NULL)) {
        return false;
    }
    const Cell *envelope = child ? part_of(builder, child)->cell : NULL;
    if (envelope) {
        cell->formula = expression_of_variable(envelope->index, builder->arena);
        cell->waits = false;
        add_need(builder, cell, envelope);
    }
    bool is_time = !unit->agent && param->unit && strcmp(param->unit, "s") == 0;
    bool is_given = value || cell->formula || !mapping_is_empty(&cell->mapping);
    cell->scale = is_time && is_given ? seconds_a_unit(cell->element) : 1;
    return !value || (cell->formula ? read_initial : read_value)(builder, unit, param, cell, value);
}

static bool read_knob(Builder *builder, const Unit *unit, const Param *param, Knob *knob)
{
    const Element *child = parameter_element(builder, unit, param);
    Cell *cell = add_cell(builder, CELL_PARAMETER, param->name, child ? child : unit->element);
    *knob = (Knob){.cell = cell, .glide = part_of(builder, cell->element)->glide};
    cell->start = cell->number = param->initial;
    if (!read_parameter(builder, unit, param, knob)) {
        return false;
    }
    if (!cell->formula && mapping_is_empty(&cell->mapping)) {
        return settle_constant(builder, unit, param, cell);
    }
    if (param->fixed && unit->agent) {
        add_warning(builder, cell->source, "%s is read at the start only", param->name);
    }
    return !param->fixed || unit->agent ||
           error_at(builder->error, cell->source, "%s cannot follow a variable; accepted: %s",
                    param->name, param_accepts(param).text);
}

Cell *read_setting(Builder *builder, const Element *element, const Param *param)
{
    Knob knob;
    return read_knob(builder, &(Unit){.element = element}, param, &knob) ? knob.cell : NULL;
}

/* As in the library, a Synth with no gain of its own shares one among its `voices`. */
static void share_gain(const Part *synth)
{
    Cell *gain = synth->out->knobs[0].cell;
    const Element *element = synth->out->element;
    if (gain->element == element && !element_attribute(element, "gain") &&
        element_attribute(element, "voices")) {
        gain->start = 1 / (double)synth->cell->synth->voices.count;
    }
}

static bool read_unit(Builder *builder, Unit *unit)
{
    unit->knobs = arena_allocate(builder->arena, unit->params.count, sizeof(Knob));
    for (size_t i = 0; i < unit->params.count; i++) {
        const Param *param = &unit->params.items[i];
        if (param->kind <= PARAM_CHOICE && !read_knob(builder, unit, param, &unit->knobs[i])) {
            return false;
        }
    }
    return true;
}

bool read_values(Builder *builder)
{
    const Patch *patch = builder->patch;
    bool read = true;
    const List *elements = &patch->document.elements;
    for (size_t i = 0; read && i < elements->count; i++) {
        const Part *part = &builder->parts[i];
        read = check_time_unit(builder, elements->items[i]) &&
               read_glide(builder, elements->items[i]) &&
               (part->kind != PART_VARIABLE || read_mapped_element(builder, part->cell)) &&
               (part->kind != PART_ENVELOPE || read_envelope(builder, part->cell));
    }
    for (size_t i = 0; read && i < patch->units.count; i++) {
        read = read_unit(builder, patch->units.items[i]);
    }
    for (size_t i = 0; read && i < elements->count; i++) {
        if (builder->parts[i].kind == PART_MIXER && builder->parts[i].cell) {
            share_gain(&builder->parts[i]);
        }
    }
    return read;
}
