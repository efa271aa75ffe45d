/* The gains by which a Mixer's mix, a merger's pan and a select move among their children. */
#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/language/items.h"
#include "node/patch/nodes/node.h"

enum { MIX, CROSS_FADE_RANGE, SELECT_INDEX };

static const Param OF_MIXER[] = {
    [MIX] = {"mix", 0, PARAM_NUMBER, NULL, 0, 0, 1,
             .help = "Fades from its first child to its last"},
    [CROSS_FADE_RANGE] = {"crossFadeRange", 0, PARAM_NUMBER, NULL, 1, 0, 1,
                          .help = "How much neighbours overlap in the mix"},
    [SELECT_INDEX] = {"selectindex", 0, PARAM_NUMBER, NULL, 0, -1, 2000,
                      .help = "The one child that is heard, from 0"},
};
static const Param OF_MERGER[] = {
    {"pan", 0, PARAM_NUMBER, NULL, 0, -1, 1, .help = "Fades from its first child to its last"},
};
static const Param OF_SELECT[] = {
    {"selected-index", 0, PARAM_NUMBER, NULL, 0, -1, 2000, .help = "The child that plays, from 0"},
};

const ParamTable MIXER_SETTINGS = NODE_PARAMS(OF_MIXER);
const ParamTable MERGER_SETTINGS = NODE_PARAMS(OF_MERGER);
const ParamTable SELECT_SETTINGS = NODE_PARAMS(OF_SELECT);

/* NULL for an element that has no faders. */
static const Param *control_of(const Element *element, FaderKind *kind)
{
    *kind = FADER_SELECT;
    if (names_equal(element->name, "select")) {
        return OF_SELECT;
    }
    if (names_equal(element->name, "ChannelMergerNode")) {
        *kind = FADER_PAN;
        return element_attribute(element, OF_MERGER->name) ? OF_MERGER : NULL;
    }
    if (!names_equal(element->name, "Mixer")) {
        return NULL;
    }
    if (element_attribute(element, OF_MIXER[SELECT_INDEX].name)) {
        return &OF_MIXER[SELECT_INDEX];
    }
    *kind = FADER_MIX;
    return element_attribute(element, OF_MIXER[MIX].name) ? &OF_MIXER[MIX] : NULL;
}

static bool read_peak(Builder *builder, Cell *cell, const Element *child, double peak[2])
{
    const Attribute *attribute = element_attribute(child, "peak");
    if (!attribute) {
        return true;
    }
    List ends = {0};
    return (items_parse(span_of(attribute->value), scope_of(builder, cell), &ends,
                        builder->error) &&
            ((ends.count <= 2 && expression_is_constant(ends.items[0], &peak[0]) &&
              expression_is_constant(ends.items[ends.count - 1], &peak[1]) && peak[0] <= peak[1]) ||
             error_set(builder->error, "accepted: one number from 0 to 1, or two that rise"))) ||
           attribute_blame(attribute, builder->error);
}

static bool add_fader(Builder *builder, const Element *child, Fader shared)
{
    Fader *fader = arena_allocate(builder->arena, 1, sizeof *fader);
    Cell *cell = add_cell(builder, CELL_PARAMETER, shared.control->name, child->parent);
    *fader = shared;
    cell->fader = fader;
    part_of(builder, child)->fader = cell;
    add_need(builder, cell, fader->control);
    if (fader->kind != FADER_MIX) {
        return true;
    }
    add_need(builder, cell, fader->overlap);
    return read_peak(builder, cell, child, fader->peak);
}

static bool read_faders_of(Builder *builder, const Element *element)
{
    Fader fader = {.peak = {NAN, NAN}};
    const Param *control = control_of(element, &fader.kind);
    if (!control) {
        return true;
    }
    List children = {0};
    for (size_t i = 0; i < element->children.count; i++) {
        if (part_has_sound(part_of(builder, element->children.items[i]))) {
            list_add(builder->arena, &children, element->children.items[i]);
        }
    }
    fader.count = children.count;
    bool read = (fader.control = read_setting(builder, element, control)) &&
                (fader.kind != FADER_MIX ||
                 (fader.overlap = read_setting(builder, element, &OF_MIXER[CROSS_FADE_RANGE])));
    for (; read && fader.place < fader.count; fader.place++) {
        read = add_fader(builder, children.items[fader.place], fader);
    }
    return read;
}

bool read_faders(Builder *builder)
{
    const List *elements = &builder->patch->document.elements;
    bool read = true;
    for (size_t i = 0; read && i < elements->count; i++) {
        read = read_faders_of(builder, elements->items[i]);
    }
    return read;
}
