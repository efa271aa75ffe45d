/* Warns of values that are legal, but were most likely meant in another unit or notation. */
#include <string.h>

#include "common/doubt.h"
#include "common/text.h"
#include "common/units.h"
#include "node/dsp/level.h"
#include "node/patch/compile/builder.h"

/* A factor of -1 turns a wave over. From here down, a number looks like decibels. */
#define DECIBEL_LIKE (-2.0)

/* Bare times that look like milliseconds where they are seconds. */
#define MILLISECOND_LIKE 50.0

static void warn_of_lists(Builder *builder, const Element *element)
{
    for (size_t i = 0; i < element->attributes.count; i++) {
        const Attribute *attribute = element->attributes.items[i];
        Error doubt;
        if (attribute->used && !attribute->from_file && attribute_is_list(attribute) &&
            list_is_doubtful(attribute->value, &doubt)) {
            add_warning(builder, attribute->source, "%s: %s", attribute->name, doubt.message);
        }
    }
}

/* The lowest constant that a cell's mapping gives, or that of the variable that it copies; 0 if any
 * is above 0, since a range across 0 is no range of decibels. */
static double lowest_output(const Cell *cell)
{
    const Mapping *mapping = &cell->mapping;
    if (mapping_is_empty(mapping) && cell->needs.count == 1 && cell->text &&
        !strpbrk(cell->text, " +-*/(?")) {
        return lowest_output(cell->needs.items[0]);
    }
    double lowest = cell->formula || !mapping_is_empty(mapping) ? 0 : cell->number;
    for (size_t i = 0; mapping->converts.count == 0 && i < mapping->out.count; i++) {
        double value = 0;
        if (expression_is_constant(mapping->out.items[i], &value) && value > 0) {
            return 0;
        }
        lowest = fmin(lowest, value);
    }
    return lowest;
}

static void warn_of_gain(Builder *builder, const Cell *cell)
{
    double lowest = lowest_output(cell);
    if (cell->in_decibels && !cell->formula && cell->number > 0) {
        add_warning(builder, cell->source,
                    "%s: as in the WebAudioXML library, %+gdB is a factor of %.3g, which adds %.0f "
                    "true decibels; write %.3g if you mean that, or %.3g to add %g",
                    cell->name, cell->number, cell->start, gain_to_db(cell->start), cell->start,
                    db_to_gain(cell->number), cell->number);
    } else if (!cell->in_decibels && lowest <= DECIBEL_LIKE) {
        add_warning(builder, cell->source,
                    "%s: %g is read as a factor, %g times louder and upside down, and not as "
                    "decibels; for %g dB write %.3g, or map with convert=\"dB->gain\"",
                    cell->name, lowest, -lowest, lowest, db_to_gain(lowest));
    }
}

static void warn_of_time(Builder *builder, const Cell *cell)
{
    double given = cell->number;
    if (!element_inherited(cell->element, "timeUnit") && given >= MILLISECOND_LIKE) {
        add_warning(builder, cell->source,
                    "%s: %g is read as seconds; write %g s if you mean that, or else %g ms",
                    cell->name, given, given, given);
    } else if (cell->scale < 1 && given > 0 && given < 1) {
        add_warning(builder, cell->source,
                    "%s: %g is read as milliseconds, the timeUnit here; write %g ms if you mean "
                    "that, or else %g s",
                    cell->name, given, given, given);
    }
}

static bool is_bare(const Cell *cell)
{
    return cell && cell->kind == CELL_CONSTANT && cell->text && text_is_bare_number(cell->text);
}

static void warn_of_knob(Builder *builder, const Unit *unit, const Param *param, const Cell *cell)
{
    const Attribute *written = element_attribute(cell->element, param->name);
    Error doubt;
    if (!unit->agent && !param->unit && strcasestr(param->name, "gain")) {
        warn_of_gain(builder, cell);
    } else if (!unit->agent && param->unit && strcmp(param->unit, "s") == 0) {
        /* A place in a recording may well be late. */
        if (is_bare(cell) && !strstr(param->name, "loop") && !param->fixed) {
            warn_of_time(builder, cell);
        }
    } else if (written && cell->kind == CELL_CONSTANT && !cell->in_decibels &&
               (unit->agent || param->initial > 0) &&
               param_is_doubtful(param, written->value, &doubt)) {
        add_warning(builder, written->source, "%s", doubt.message);
    }
}

/* An envelope's times are nearly always milliseconds in the library's files. */
static void warn_of_envelope(Builder *builder, const Cell *cell)
{
    const List *times = &cell->envelope->times;
    const Attribute *written = element_attribute(cell->element, "ADSR");
    written = written ? written : element_attribute(cell->element, "times");
    for (size_t i = 0; !strchr(written->value, 's') && i <= times->count; i++) {
        const Expression *time = i < times->count ? times->items[i] : cell->envelope->release_time;
        Cell stage = {.name = written->name, .source = written->source, .element = cell->element};
        stage.scale = cell->envelope->seconds_a_unit;
        if (expression_is_constant(time, &stage.number)) {
            warn_of_time(builder, &stage);
        }
    }
}

void warn_of_notation(Builder *builder)
{
    const Patch *patch = builder->patch;
    for (size_t i = 0; i < patch->document.elements.count; i++) {
        const Part *part = &builder->parts[i];
        warn_of_lists(builder, patch->document.elements.items[i]);
        if (is_bare(part->glide)) {
            warn_of_time(builder, part->glide);
        }
        if (part->kind == PART_ENVELOPE) {
            warn_of_envelope(builder, part->cell);
        }
    }
    for (size_t i = 0; i < patch->units.count; i++) {
        const Unit *unit = patch->units.items[i];
        for (size_t j = 0; j < unit->params.count; j++) {
            if (unit->knobs[j].cell) {
                warn_of_knob(builder, unit, &unit->params.items[j], unit->knobs[j].cell);
            }
        }
    }
}
