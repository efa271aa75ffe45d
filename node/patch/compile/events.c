/* Reads start, stop, trig and reset into gates, and hands those to what they start and stop. */
#include <ctype.h>
#include <string.h>

#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/language/items.h"
#include "node/patch/limits.h"
#include "node/patch/nodes/node.h"

#define CHANGE_SUFFIX ".change"

enum { VOICES, VOICE_SELECT, NOTE, RATE };

static const char *const ORDERS[] = {"next", "random", NULL};

static const Param OF_SYNTH[] = {
    [VOICES] = {"voices", 0, PARAM_INTEGER, NULL, 1, 1, PATCH_MAX_VOICES, .fixed = true,
                .help = "Its Voice elements are copied in turn until there are so many"},
    [VOICE_SELECT] = {"voiceselect", 0, PARAM_CHOICE, .fixed = true, .choices = ORDERS,
                      .help = "Which voice takes a note"},
    [NOTE] = {"note", 0, PARAM_NUMBER, NULL, 60, 0, 127,
              .help = "The key of a note that does not come from MIDI"},
    [RATE] = {"trigger", 0, PARAM_NUMBER, "Hz", 0, 0, 100,
              .help = "Plays so many notes a second by itself"},
};
const ParamTable SYNTH_SETTINGS = NODE_PARAMS(OF_SYNTH);

/* A name and nothing else, as against a formula. */
static bool is_name(const char *text)
{
    return text[0] && !isdigit((unsigned char)text[0]) && strlen(text) <= EXPRESSION_MAX_NAME &&
           !strpbrk(text, " \t\n$+*/%<>=!&|?({");
}

static bool watch_name(Builder *builder, Cell *gate, char *name, Trigger *trigger)
{
    size_t length = strlen(name);
    size_t suffix = strlen(CHANGE_SUFFIX);
    if (length > suffix && strcmp(name + length - suffix, CHANGE_SUFFIX) == 0) {
        name[length - suffix] = '\0';
        trigger->occasion = ON_CHANGE;
    }
    /* The library's name for a touch. */
    Cell *cell = resolve_name(builder, gate, strcmp(name, "pointer") == 0 ? "pointerdown" : name);
    if (!cell) {
        return false;
    }
    cell->is_event |= cell->kind == CELL_INPUT;
    cell->is_value |= trigger->occasion == ON_CHANGE;
    if (cell->kind == CELL_MIDI && cell->midi.kind <= MIDI_NOTE_OFF) {
        trigger->occasion = ON_NOTE;
    }
    trigger->watched = cell;
    return true;
}

static bool read_trigger(Builder *builder, Cell *gate, Span span, Trigger *trigger)
{
    char *text = span_text(span, builder->arena);
    if (names_equal(text, "auto")) {
        trigger->occasion = ON_LOAD;
        return true;
    }
    trigger->occasion = ON_TRUE;
    /* In the library '#' and '.' name the button on a page that fires it. */
    char *name = text + (text[0] == '$' || text[0] == '#' || text[0] == '.');
    if (is_name(name) && !(text[0] == '$' && strchr(name, '-'))) {
        return watch_name(builder, gate, name, trigger);
    }
    Cell *condition = add_cell(builder, CELL_PARAMETER, "condition", gate->element);
    condition->source = gate->source;
    condition->text = text;
    Scope scope = scope_of(builder, condition);
    scope.has_bare_names = true;
    trigger->watched = condition;
    return (condition->formula = expression_parse(span, scope, builder->error)) != NULL;
}

static void add_trigger(Builder *builder, Cell *gate, Trigger trigger)
{
    List *triggers = &gate->triggers.triggers;
    Trigger *added = arena_allocate(builder->arena, 1, sizeof *added);
    *added = trigger;
    list_add(builder->arena, triggers, added);
    if (trigger.stops) {
        memmove(triggers->items + 1, triggers->items, (triggers->count - 1) * sizeof(void *));
        triggers->items[0] = added;
    }
    if (trigger.watched) {
        add_need(builder, gate, trigger.watched);
    }
}

/* What ends the event of a trigger: a condition's end or, for a synth, the key's release. */
static void add_ending(Builder *builder, Cell *gate, Trigger trigger)
{
    const char *note_on = MIDI_PREFIX "NoteOn";
    if (trigger.occasion == ON_TRUE) {
        add_trigger(builder, gate, (Trigger){ON_FALSE, trigger.watched, true});
    } else if (trigger.occasion == ON_NOTE && gate->synth &&
               trigger.watched->midi.kind == MIDI_NOTE_ON) {
        const char *name = arena_format(builder->arena, MIDI_PREFIX "NoteOff%s",
                                        trigger.watched->name + strlen(note_on));
        const Cell *note_off = resolve_name(builder, gate, name);
        if (note_off) {
            add_trigger(builder, gate, (Trigger){ON_NOTE, note_off, true});
        }
    }
}

typedef enum { STARTS, STOPS, HOLDS } Action;

static bool read_triggers(Builder *builder, Cell *gate, const Attribute *attribute, Action action)
{
    if (!attribute) {
        return true;
    }
    List spans = {0};
    gate->source = attribute->source;
    gate->text =
        arena_format(builder->arena, "%s%s%s%s", gate->text ? gate->text : "",
                     gate->text ? ", " : "", action == STOPS ? "until " : "", attribute->value);
    bool read =
        items_split(span_of(attribute->value), false, builder->arena, &spans, builder->error) &&
        (spans.count <= PATCH_MAX_TRIGGERS ||
         error_set(builder->error, "too long: the limit is %d events", PATCH_MAX_TRIGGERS));
    for (size_t i = 0; read && i < spans.count; i++) {
        Trigger trigger = {.stops = action == STOPS};
        read = read_trigger(builder, gate, *(Span *)spans.items[i], &trigger);
        if (read) {
            add_trigger(builder, gate, trigger);
        }
        if (read && (action == HOLDS || (gate->synth && trigger.occasion == ON_NOTE))) {
            add_ending(builder, gate, trigger);
        }
    }
    return read || attribute_blame(attribute, builder->error);
}

/* `otherwise` starts a gate that the element only stops. */
static bool read_gate(Builder *builder, Cell *gate, const char *otherwise)
{
    const Attribute *start = element_attribute(gate->element, "start");
    const Attribute *trig = element_attribute(gate->element, "trig");
    const Attribute *stop = element_attribute(gate->element, "stop");
    Attribute implied = {"start", otherwise, .source = gate->source};
    gate->triggers.has_stop = stop != NULL;
    return read_triggers(builder, gate, start || trig ? start : &implied, STARTS) &&
           read_triggers(builder, gate, trig, stop ? STARTS : HOLDS) &&
           read_triggers(builder, gate, stop, STOPS);
}

static bool read_synth(Builder *builder, Cell *cell)
{
    SynthPlan *plan = cell->synth;
    element_attribute(cell->element, "follow"); /* the library's keyboard on a page */
    const Cell *order = read_setting(builder, cell->element, &OF_SYNTH[VOICE_SELECT]);
    if (!order || !(plan->note = read_setting(builder, cell->element, &OF_SYNTH[NOTE])) ||
        !(plan->rate = read_setting(builder, cell->element, &OF_SYNTH[RATE]))) {
        return false;
    }
    plan->at_random = order->start != 0;
    add_need(builder, cell, plan->note);
    add_need(builder, cell, plan->rate);
    return read_gate(builder, cell, MIDI_PREFIX "NoteOn");
}

static bool has_events(const Element *element)
{
    return element_attribute(element, "start") || element_attribute(element, "trig") ||
           element_attribute(element, "stop");
}

static bool read_variable_events(Builder *builder, Cell *variable)
{
    const Element *element = variable->element;
    if (!has_events(element)) {
        return true;
    }
    Cell *gate = add_cell(builder, CELL_GATE, "trig", element);
    variable->gate = gate;
    variable->pace = PACE_NOTE;
    add_need(builder, variable, gate);
    const Attribute *reset = element_attribute(element, "reset");
    Cell *resetter = reset ? add_cell(builder, CELL_GATE, "reset", element) : NULL;
    if (resetter) {
        variable->reset = resetter;
        add_need(builder, variable, resetter);
    }
    return read_gate(builder, gate, "auto") && read_triggers(builder, resetter, reset, STARTS);
}

const Cell *gate_around(const Builder *builder, const Element *element)
{
    while (element->parent && !part_of(builder, element)->gate) {
        element = element->parent;
    }
    return part_of(builder, element)->gate;
}

static bool can_be_started(const Builder *builder, const Part *part)
{
    return part->kind == PART_NODE
               ? part->source || (part->core->type->is_source && part->core != builder->microphone)
               : part->kind == PART_ENVELOPE || (part->kind <= PART_MERGER && !part->gate);
}

static bool read_element_events(Builder *builder, const Element *element, Part *part)
{
    if (part->kind == PART_VARIABLE) {
        return read_variable_events(builder, part->cell);
    }
    if (part->kind == PART_MIXER && part->cell) {
        return read_synth(builder, part->cell);
    }
    bool is_chosen = part->fader && names_equal(element->parent->name, "select");
    bool is_alone = part->kind == PART_ENVELOPE && !gate_around(builder, element);
    if (!can_be_started(builder, part) || !(has_events(element) || is_chosen || is_alone)) {
        return true;
    }
    Cell *gate = add_cell(builder, CELL_GATE, "start", element);
    part->gate = gate;
    if (part->kind == PART_ENVELOPE) {
        gate->triggers.legato = names_equal(element_text(element, "legato"), "true");
        gate->triggers.legato |= names_equal(element_text(element, "mode"), "mono");
    }
    if (is_chosen && !has_events(element)) {
        add_trigger(builder, gate, (Trigger){ON_TRUE, part->fader, false});
        return true;
    }
    return read_gate(builder, gate, "auto");
}

/* An envelope that shares its gate lets it die away, and a trig lets a sample play to its end. */
static void give_gate(const Builder *builder, Unit *unit)
{
    const Element *element = unit->element;
    unit->gate = gate_around(builder, element);
    if (!unit->gate) {
        return;
    }
    const Attribute *loop = element_attribute(element, "loop");
    double loops = 0;
    Error ignored;
    bool ends =
        unit->type == &BUFFER_SOURCE_NODE &&
        !(loop && param_parse(params_find(unit->params, "loop"), loop->value, &loops, &ignored) &&
          loops != 0);
    const Element *starter = unit->gate->element;
    unit->rings_on = (ends && !unit->gate->triggers.has_stop) ||
                     (starter != element && element_inside(starter, "Envelope"));
}

bool read_events(Builder *builder)
{
    const Patch *patch = builder->patch;
    for (size_t i = 0; i < patch->document.elements.count; i++) {
        if (!read_element_events(builder, patch->document.elements.items[i], &builder->parts[i])) {
            return false;
        }
    }
    for (size_t i = 0; i < patch->units.count; i++) {
        Unit *unit = patch->units.items[i];
        if (unit->type->is_source && unit != builder->microphone) {
            give_gate(builder, unit);
        }
    }
    return true;
}
