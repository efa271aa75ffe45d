/* Reads an Envelope: ADSR, or times and values. */
#include "node/patch/compile/builder.h"
#include "node/patch/language/items.h"
#include "node/patch/limits.h"
#include "node/patch/nodes/node.h"

enum { MAX, DELAY, LOOP_END, LOOP, DEFAULT };
enum { ATTACK, DECAY, SUSTAIN, RELEASE, ADSR_COUNT };

static const Param OF_ENVELOPE[] = {
    [MAX] = {"max", 0, PARAM_NUMBER, NULL, 1, -1e6, 1e6, .help = "What 100 percent is"},
    [DELAY] = {"delay", 0, PARAM_NUMBER, "s", 0, 0, 86400, .help = "It starts and stops so late"},
    [LOOP_END] = {"loopEnd", 0, PARAM_NUMBER, "s", 0, 0, 86400,
                  .help = "The time from start to start in a loop; 0 is the sum of its times"},
    [LOOP] = {"loop", 0, PARAM_SWITCH, .fixed = true, .help = "Whether it repeats until stopped"},
    [DEFAULT] = {"default", 0, PARAM_NUMBER, NULL, 0, -1e6, 1e6, .fixed = true,
                 .help = "Its value before the first start"},
};
const ParamTable ENVELOPE_SETTINGS = NODE_PARAMS(OF_ENVELOPE);

static bool read_list(Builder *builder, Cell *cell, const Attribute *attribute, List *items)
{
    return (items_parse(span_of(attribute->value), scope_of(builder, cell), items,
                        builder->error) &&
            (items->count <= PATCH_MAX_STAGES ||
             error_set(builder->error, "too long: the limit is %d stages", PATCH_MAX_STAGES))) ||
           attribute_blame(attribute, builder->error);
}

/* An <attack> or the like takes the place of that item, which it has until its input is set. */
static bool read_stage(Builder *builder, Cell *cell, const char *name, void **item)
{
    const Element *element = element_inside(cell->element, name);
    if (!element) {
        return true;
    }
    Cell *stage = add_cell(builder, CELL_PARAMETER, name, element);
    expression_is_constant(*item, &stage->number);
    *item = (void *)expression_of_variable(stage->index, builder->arena);
    add_need(builder, cell, stage);
    bool read = read_mapped_element(builder, stage);
    stage->start = stage->number;
    return read;
}

static bool read_adsr(Builder *builder, Cell *cell, const Attribute *adsr, EnvelopeShape *shape)
{
    static const char *const NAMES[] = {"attack", "decay", "sustain", "release"};
    List items = {0};
    if (!read_list(builder, cell, adsr, &items)) {
        return false;
    }
    if (items.count != ADSR_COUNT) {
        error_set(builder->error, "expected attack, decay, sustain in percent, and release");
        return attribute_blame(adsr, builder->error);
    }
    for (size_t i = 0; i < ADSR_COUNT; i++) {
        if (!read_stage(builder, cell, NAMES[i], &items.items[i])) {
            return false;
        }
    }
    Arena *arena = builder->arena;
    list_add(arena, &shape->times, items.items[ATTACK]);
    list_add(arena, &shape->times, items.items[DECAY]);
    list_add(arena, &shape->values, (void *)expression_of_number(100, arena));
    list_add(arena, &shape->values, items.items[SUSTAIN]);
    shape->release_time = items.items[RELEASE];
    shape->release_value = expression_of_number(0, arena);
    shape->in_percent = true;
    return true;
}

static bool read_stages(Builder *builder, Cell *cell, EnvelopeShape *shape)
{
    const Attribute *adsr = element_attribute(cell->element, "ADSR");
    if (adsr) {
        cell->text = adsr->value;
        return read_adsr(builder, cell, adsr, shape);
    }
    const Attribute *times = element_attribute(cell->element, "times");
    const Attribute *values = element_attribute(cell->element, "values");
    if (!times || !values) {
        return error_at(builder->error, cell->source,
                        "<Envelope> needs ADSR=\"ATTACK, DECAY, SUSTAIN, RELEASE\", or times and "
                        "values");
    }
    if (!read_list(builder, cell, times, &shape->times) ||
        !read_list(builder, cell, values, &shape->values)) {
        return false;
    }
    cell->text = values->value;
    shape->release_time = shape->times.items[shape->times.count - 1];
    shape->release_value = shape->values.items[shape->values.count - 1];
    return true;
}

bool read_envelope(Builder *builder, Cell *cell)
{
    const Cell *settings[COUNT_OF(OF_ENVELOPE)];
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        if (!(settings[i] = read_setting(builder, cell->element, &OF_ENVELOPE[i]))) {
            return false;
        }
        add_need(builder, cell, settings[i]);
    }
    /* The library's older envelopes stand in a parameter, and its newer ones have names. */
    bool is_older = part_of(builder, cell->element->parent)->kind == PART_PARAMETER;
    EnvelopeShape *shape = arena_allocate(builder->arena, 1, sizeof *shape);
    *shape = (EnvelopeShape){
        .seconds_a_unit = seconds_a_unit(cell->element),
        .release_share = is_older ? 1 : 1.0 / 3,
        .in_percent = is_older,
        .max = settings[MAX],
        .delay = settings[DELAY],
        .period = settings[LOOP]->start != 0 ? settings[LOOP_END] : NULL,
    };
    cell->envelope = shape;
    cell->start = settings[DEFAULT]->start;
    cell->pace = PACE_ENVELOPE;
    bool read = read_stages(builder, cell, shape);
    cell->gate = gate_around(builder, cell->element);
    add_need(builder, cell, cell->gate);
    return read;
}
