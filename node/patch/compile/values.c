/* Reads the value of each variable, and of each unit's parameters, into its cell. */
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/nodes/node.h"

#define DEFAULT_GLIDE_S 0.02
#define LONGEST_GLIDE_S 3600

/* The unit of the times on an element, and its length in seconds. */
typedef struct {
    const char *name;
    double seconds;
} TimeUnit;

static TimeUnit time_unit(const Element *element)
{
    const Attribute *attribute = element_inherited(element, "timeUnit");
    return attribute && names_equal(attribute->value, "ms") ? (TimeUnit){"ms", 0.001}
                                                            : (TimeUnit){"s", 1};
}

static bool check_time_unit(Builder *builder, const Element *element)
{
    const Attribute *attribute = element_attribute(element, "timeUnit");
    return !attribute || names_equal(attribute->value, "ms") ||
           names_equal(attribute->value, "s") || error_set(builder->error, "accepted: ms or s") ||
           attribute_blame(attribute, builder->error);
}

static bool read_glide(Builder *builder, const Element *element, double *glide_s)
{
    const Attribute *attribute = NULL;
    for (; element && !attribute; element = attribute ? element : element->parent) {
        attribute = element_attribute(element, "transitionTime");
        attribute = attribute ? attribute : element_attribute(element, "portamento");
    }
    *glide_s = DEFAULT_GLIDE_S;
    if (!attribute) {
        return true;
    }
    TimeUnit unit = time_unit(element);
    bool is_number = text_to_number(attribute->value, unit.name, glide_s, builder->error);
    *glide_s *= unit.seconds;
    return (is_number && *glide_s >= 0 && *glide_s <= LONGEST_GLIDE_S) ||
           error_set(builder->error, "accepted: a number from 0 to %d s", LONGEST_GLIDE_S) ||
           attribute_blame(attribute, builder->error);
}

/* Reads `text`, which is the attribute's or a part of it, as a number or else as a formula. */
static bool read_formula(Builder *builder, Cell *cell, const Attribute *attribute, const char *text,
                         const char *unit)
{
    cell->text = text;
    if (text_to_number(text, unit, &cell->number, builder->error)) {
        return true;
    }
    Source declared = cell->source;
    cell->source = attribute->source;
    const Expression *formula =
        expression_parse(span_of(text), scope_of(builder, cell), builder->error);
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

/* The library's first syntax had follow="name". Its other forms name parts of a web page. */
static Attribute *followed_name(const Element *element)
{
    Attribute *follow = element_attribute(element, "follow");
    if (follow) {
        follow->used = follow->value[0] && !strpbrk(follow->value, " ,#.+-*/(");
    }
    return follow && follow->used ? follow : NULL;
}

/* Reads a var, or a parameter that is an element. `value` is used if it follows nothing. */
static bool read_mapped(Builder *builder, Cell *cell, const Attribute **value)
{
    const Element *element = cell->element;
    if (!mapping_read(&cell->mapping, element, scope_of(builder, cell), builder->error)) {
        return false;
    }
    const Attribute *follow = followed_name(element);
    if (!follow) {
        return true;
    }
    *value = NULL;
    element_attribute(element, "value"); /* only where it starts from, in the library */
    bool has_ranges = cell->mapping.in.count + cell->mapping.out.count > 0;
    const Attribute *map = has_ranges ? NULL : element_attribute(element, "map");
    const char *name = follow->value + (follow->value[0] == '$');
    return read_formula(builder, cell, follow, arena_format(builder->arena, "$%s", name), NULL) &&
           (!map ||
            mapping_read_short(&cell->mapping, map, scope_of(builder, cell), builder->error));
}

static const Attribute *own_value(const Element *element)
{
    const Attribute *value = element_attribute(element, "value");
    return value ? value : element_attribute(element, "default");
}

static bool read_variable(Builder *builder, Cell *cell)
{
    const Attribute *value = own_value(cell->element);
    return read_mapped(builder, cell, &value) &&
           (!value || read_formula(builder, cell, value, value->value, NULL));
}

/* On a Web Audio node a time is in the timeUnit, and a gain may end in the library's decibels. */
static bool read_node_number(Builder *builder, Cell *cell, const Param *param,
                             const Attribute *value)
{
    const char *text = value->value;
    size_t length = strlen(text);
    if (strcmp(param->name, "gain") == 0 && length > 2 && !strcasecmp(text + length - 2, "dB") &&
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

static bool read_knob(Builder *builder, const Unit *unit, const Param *param, Knob *knob)
{
    const Element *child = parameter_element(builder, unit, param);
    const Attribute *value = child ? own_value(child) : NULL;
    value = value ? value : element_attribute(unit->element, param->name);
    Cell *cell = add_cell(builder, CELL_PARAMETER, param->name, child ? child : unit->element);
    knob->cell = cell;
    cell->source = value ? value->source : cell->source;
    cell->start = cell->number = param->initial;
    if ((child && !read_mapped(builder, cell, &value)) ||
        !read_glide(builder, cell->element, &knob->glide_s)) {
        return false;
    }
    bool is_time = !unit->agent && param->unit && strcmp(param->unit, "s") == 0;
    bool is_given = value || cell->formula || !mapping_is_empty(&cell->mapping);
    cell->scale = is_time && is_given ? time_unit(cell->element).seconds : 1;
    if (value && !read_value(builder, unit, param, cell, value)) {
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
    for (size_t i = 0; read && i < patch->document.elements.count; i++) {
        double glide_s = 0;
        read = check_time_unit(builder, patch->document.elements.items[i]) &&
               read_glide(builder, patch->document.elements.items[i], &glide_s);
    }
    /* So far the only cells are the variables. */
    for (size_t i = 0, count = patch->cells.count; read && i < count; i++) {
        read = read_variable(builder, patch->cells.items[i]);
    }
    for (size_t i = 0; read && i < patch->units.count; i++) {
        read = read_unit(builder, patch->units.items[i]);
    }
    return read;
}
