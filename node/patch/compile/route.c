/* Links the units, as the tree and the `output` attributes say. */
#include <string.h>

#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/language/items.h"
#include "node/patch/limits.h"
#include "node/patch/nodes/node.h"

static bool connect(Builder *builder, Link link, Unit *to)
{
    if (++builder->links > PATCH_MAX_LINKS) {
        return error_at(builder->error, link.from->element->source,
                        "too large: the limit is %d connections", PATCH_MAX_LINKS);
    }
    Link *added = arena_allocate(builder->arena, 1, sizeof *added);
    *added = link;
    list_add(builder->arena, &to->links, added);
    if (link.places) {
        to->least_channels = 2; /* or a lone first channel would be taken for mono */
    }
    return true;
}

/* The first child from `start` on that carries sound, or NULL. */
static const Element *sounding_child(const Builder *builder, const Element *parent, size_t start)
{
    for (size_t i = start; i < parent->children.count; i++) {
        if (part_has_sound(part_of(builder, parent->children.items[i]))) {
            return parent->children.items[i];
        }
    }
    return NULL;
}

static const Element *sounding_sibling(const Builder *builder, const Element *element)
{
    return sounding_child(builder, element->parent, element->place + 1);
}

static bool read_channels(Builder *builder, const Attribute *attribute, unsigned *channels)
{
    static const Param CHANNEL = {"channel", 0, PARAM_INTEGER, .max = AGENT_MAX_CHANNELS - 1};
    List spans = {0};
    bool read =
        items_split(span_of(attribute->value), true, builder->arena, &spans, builder->error);
    for (size_t i = 0; read && i < spans.count; i++) {
        double channel = 0;
        read = param_parse(&CHANNEL, span_text(*(Span *)spans.items[i], builder->arena), &channel,
                           builder->error);
        *channels |= read ? 1U << (unsigned)lround(channel) : 0;
    }
    return read || error_locate(builder->error, attribute->source);
}

/* A bit for each of an element's channels: those that it names, or else its place in a splitter or
 * a merger. */
static bool channels_of(Builder *builder, const Element *element, unsigned *channels)
{
    const Attribute *attribute = element_attribute(element, "channel");
    PartKind around = part_of(builder, element->parent)->kind;
    *channels = 0;
    if (attribute || (around != PART_SPLITTER && around != PART_MERGER)) {
        return !attribute || read_channels(builder, attribute, channels);
    }
    unsigned place = 0;
    for (const Element *other = sounding_child(builder, element->parent, 0); other != element;
         other = sounding_sibling(builder, other)) {
        place++;
    }
    *channels = 1U << (place % AGENT_MAX_CHANNELS);
    return place < AGENT_MAX_CHANNELS ||
           error_at(builder->error, element->source, "too many channels: the limit is %d",
                    AGENT_MAX_CHANNELS);
}

static bool merge(Builder *builder, const Element *element, Unit *from, Unit *to)
{
    Link link = {.from = from};
    return channels_of(builder, element, &link.places) && connect(builder, link, to);
}

static bool drive(Builder *builder, Unit *from, Unit *to, const Param *param)
{
    if (to->agent || param->fixed) {
        return error_at(builder->error, from->element->source,
                        "sound cannot drive the %s of <%s>; give it a variable instead",
                        param->name, to->element->name);
    }
    return connect(builder, (Link){.from = from, .into = param}, to);
}

static bool modulate(Builder *builder, Unit *from, const Element *parameter)
{
    const Part *part = part_of(builder, parameter);
    return drive(builder, from, part->core, part->param);
}

/* To what an element stands in. */
static bool deliver(Builder *builder, Unit *from, const Element *parent)
{
    const Part *part = part_of(builder, parent);
    return part->kind == PART_PARAMETER ? modulate(builder, from, parent)
                                        : connect(builder, (Link){.from = from}, part->core);
}

/* To `next` or the first after it that has an input, and to each Send on the way. */
static bool pass_on(Builder *builder, Unit *from, const Element *parent, const Element *next)
{
    for (; next; next = sounding_sibling(builder, next)) {
        const Part *part = part_of(builder, next);
        if (part->in && !connect(builder, (Link){.from = from}, part->in)) {
            return false;
        }
        if (part->in && part->kind != PART_SEND) {
            return true;
        }
        /* Outside a Chain, what passes one of the library's bus sends goes no further along. */
        if (part->in && part_of(builder, parent)->kind != PART_CHAIN &&
            !element_attribute(next, "output")) {
            break;
        }
    }
    return deliver(builder, from, parent);
}

static bool split_to(Builder *builder, Unit *from, const Element *child)
{
    unsigned channels = 0;
    bool linked = channels_of(builder, child, &channels);
    for (size_t channel = 0; linked && channel < AGENT_MAX_CHANNELS; channel++) {
        Link link = {.from = from, .picks = true, .channel = channel};
        linked = !(channels >> channel & 1) || connect(builder, link, part_of(builder, child)->in);
    }
    return linked;
}

/* What no child takes goes straight through, so an empty Mixer is a bus. */
static bool fan_out(Builder *builder, const Element *element, const Part *part)
{
    Link link = {.from = part->in};
    bool taken = false;
    for (const Element *child = sounding_child(builder, element, 0); child;
         child = sounding_sibling(builder, child)) {
        const Part *taker = part_of(builder, child);
        if (taker->in && !(part->kind == PART_SPLITTER ? split_to(builder, part->in, child)
                                                       : connect(builder, link, taker->in))) {
            return false;
        }
        taken |= taker->in && taker->kind != PART_SEND;
    }
    return taken || connect(builder, link, part->core);
}

/* An empty merger after a splitter puts the splitter's children back in their channels. */
static bool is_merged_again(const Builder *builder, const Element *splitter)
{
    const Element *next = sounding_sibling(builder, splitter);
    return next && part_of(builder, next)->kind == PART_MERGER && !sounding_child(builder, next, 0);
}

static Unit *add_fader(Builder *builder, const Element *mixer, Cell *gain)
{
    Unit *unit = add_unit(builder, &GAIN_NODE, mixer);
    unit->knobs = arena_allocate(builder->arena, 1, sizeof(Knob));
    *unit->knobs = (Knob){.cell = gain, .glide = part_of(builder, mixer)->glide};
    return unit;
}

static bool send_to_parent(Builder *builder, const Element *element)
{
    const Part *parent = part_of(builder, element->parent);
    const Part *part = part_of(builder, element);
    Unit *from = part->fader ? add_fader(builder, element->parent, part->fader) : part->out;
    if (part->fader && !connect(builder, (Link){.from = part->out}, from)) {
        return false;
    }
    if (parent->kind == PART_MERGER ||
        (parent->kind == PART_SPLITTER && is_merged_again(builder, element->parent))) {
        return merge(builder, element, from, parent->core);
    }
    return deliver(builder, from, element->parent);
}

static bool send_to_next(Builder *builder, const Element *element)
{
    return pass_on(builder, part_of(builder, element)->out, element->parent,
                   sounding_sibling(builder, element));
}

static bool send_to_element(Builder *builder, const Element *element, const Element *target,
                            const Attribute *output)
{
    Unit *from = part_of(builder, element)->out;
    const Part *part = part_of(builder, target);
    if (part->kind == PART_PARAMETER) {
        return modulate(builder, from, target);
    }
    if (!part->in) {
        error_set(builder->error, "<%s> on line %d has no input", target->name,
                  target->source.line);
        return attribute_blame(output, builder->error);
    }
    unsigned channels = 0;
    if (part->kind == PART_MERGER && !channels_of(builder, element, &channels)) {
        return false;
    }
    return connect(builder, (Link){.from = from, .places = channels},
                   channels ? part->core : part->in);
}

/* Adds the elements that one word of an attribute names. False with an error if there are none. */
static bool select_some(Builder *builder, const Element *from, const char *selector,
                        const Attribute *attribute, List *found)
{
    document_select(&builder->patch->document, builder->arena, from, selector, found);
    if (selector[0] == '#' || selector[0] == '.') {
        error_set(builder->error, "no element has %s=\"%s\"", selector[0] == '#' ? "id" : "class",
                  selector + 1);
    } else {
        error_set(builder->error, "accepted: #id, .class, an element's name, next, parent or none");
    }
    return found->count > 0 || attribute_blame(attribute, builder->error);
}

static bool send_to(Builder *builder, const Element *element, const char *target,
                    const Attribute *output)
{
    if (names_equal(target, "none")) {
        return true;
    }
    if (names_equal(target, "next")) {
        return send_to_next(builder, element);
    }
    if (names_equal(target, "parent")) {
        return send_to_parent(builder, element);
    }
    List found = {0};
    bool linked = select_some(builder, element, target, output, &found);
    if (!linked && !names_equal(output->name, "output")) {
        /* A channel strip may be used without the buses that it can feed. */
        add_warning(builder, output->source, "there is no %s, so this <Send> is silent", target);
        return true;
    }
    for (size_t i = 0; linked && i < found.count; i++) {
        linked = send_to_element(builder, element, found.items[i], output);
    }
    return linked;
}

static bool route_output(Builder *builder, const Element *element, const Part *part)
{
    const Attribute *output = element_attribute(element, "output");
    if (!output && part->kind == PART_SEND && !(output = element_attribute(element, "bus")) &&
        !(output = element_attribute(element, "outputBus"))) {
        add_warning(builder, element->source, "this <Send> has no output");
        return true;
    }
    if (!output) {
        bool in_chain = part_of(builder, element->parent)->kind == PART_CHAIN;
        return in_chain ? send_to_next(builder, element) : send_to_parent(builder, element);
    }
    char *targets = arena_text(builder->arena, output->value, strlen(output->value));
    char *rest = NULL;
    const char *target = strtok_r(targets, ", ", &rest);
    bool linked = target || send_to(builder, element, "", output);
    for (; linked && target; target = strtok_r(NULL, ", ", &rest)) {
        linked = send_to(builder, element, target, output);
    }
    return linked;
}

static bool route_input(Builder *builder, const Element *element, const Part *part)
{
    if (part->kind == PART_CHAIN) {
        return pass_on(builder, part->in, element, sounding_child(builder, element, 0));
    }
    return part->kind == PART_NODE || part->kind == PART_SEND || fan_out(builder, element, part);
}

/* detune=".LFO, #vibrato" adds the sound of those elements to the parameter. */
static bool feed_parameter(Builder *builder, Unit *unit, const Param *param, const Attribute *names)
{
    char *rest = arena_text(builder->arena, names->value, strlen(names->value));
    for (const char *selector; (selector = strtok_r(rest, ", ", &rest));) {
        List found = {0};
        if (!select_some(builder, unit->element, selector, names, &found)) {
            return false;
        }
        for (size_t i = 0; i < found.count; i++) {
            const Element *element = found.items[i];
            Unit *from = part_of(builder, element)->out;
            if (!from) {
                error_set(builder->error, "<%s> on line %d has no sound", element->name,
                          element->source.line);
                return attribute_blame(names, builder->error);
            }
            if (!drive(builder, from, unit, param)) {
                return false;
            }
        }
    }
    return true;
}

static bool feed_parameters(Builder *builder, Unit *unit)
{
    bool linked = true;
    for (size_t i = 0; linked && i < unit->params.count; i++) {
        const Attribute *names = unit->knobs[i].fed_by;
        linked = !names || feed_parameter(builder, unit, &unit->params.items[i], names);
    }
    return linked;
}

/* Links the units of one element. A room's sound goes to the outermost <Audio>. */
static bool route_inside(Builder *builder, const Part *part)
{
    const List *elements = &builder->patch->document.elements;
    const Element *outermost = elements->items[elements->count > 1];
    Unit *master =
        builder->parts[names_equal(outermost->name, "Audio") ? outermost->index : 0].core;
    bool is_first_in_room = part->room && part->room->links.count == 0;
    return (part->out == part->core || connect(builder, (Link){.from = part->core}, part->out)) &&
           (!part->source || connect(builder, (Link){.from = part->source}, part->core)) &&
           (!is_first_in_room || connect(builder, (Link){.from = part->room}, master)) &&
           (!part->room || (connect(builder, (Link){.from = part->core}, part->send) &&
                            connect(builder, (Link){.from = part->send}, part->room)));
}

bool route_sound(Builder *builder)
{
    const List *elements = &builder->patch->document.elements;
    bool linked = connect(builder, (Link){.from = builder->parts[0].out}, builder->patch->speakers);
    for (size_t i = 0; linked && i < elements->count; i++) {
        const Element *element = elements->items[i];
        const Part *part = &builder->parts[i];
        if (part_has_sound(part)) {
            linked = route_input(builder, element, part) && route_inside(builder, part) &&
                     (!element->parent || route_output(builder, element, part));
        }
    }
    for (size_t i = 0; linked && i < builder->patch->units.count; i++) {
        linked = feed_parameters(builder, builder->patch->units.items[i]);
    }
    return linked;
}
