/* Gives each element its units, or its cell. */
#include <string.h>

#include "common/text.h"
#include "node/agents/registry.h"
#include "node/patch/compile/builder.h"
#include "node/patch/limits.h"
#include "node/patch/nodes/node.h"

static const Router ROUTERS[] = {
    {"Audio", PART_MIXER, "The outermost element: a Mixer whose sound goes to the speakers", NULL},
    {"Chain", PART_CHAIN, "Its children in series", NULL},
    {"Mixer", PART_MIXER, "Its children in parallel: each gets its input, and they are added up",
     &MIXER_SETTINGS},
    {"Send", PART_SEND, "Copies the sound that passes it to its `output`", NULL},
    {"ChannelSplitterNode", PART_SPLITTER, "Gives each child one channel of its input", NULL},
    {"ChannelMergerNode", PART_MERGER, "Makes each child one channel of its output",
     &MERGER_SETTINGS},
    {"select", PART_MIXER, "Plays one of its children, and starts it when it is chosen",
     &SELECT_SETTINGS},
    {"Synth", PART_MIXER, "Hands each note to one of its voices", &SYNTH_SETTINGS},
    {"Voice", PART_MIXER, "A Mixer in a Synth, whose sources and envelopes a note starts", NULL},
};

/* What the library has and a node cannot have. */
static const struct {
    const char *element, *reason;
} FOREIGN[] = {
    {"AudioWorkletNode", "it runs JavaScript, and a node executes nothing"},
    {"imusic", "this is a file for iMusic, which is another library"},
    {"music", "this is a file for iMusic, which is another library"},
    {"arrangement", "it belongs to iMusic, which is another library"},
    {"sequence", "it belongs to iMusic's musical timeline"},
};

const Router *router_at(size_t index)
{
    return index < COUNT_OF(ROUTERS) ? &ROUTERS[index] : NULL;
}

Unit *add_unit(Builder *builder, const NodeType *type, const Element *element)
{
    Unit *unit = arena_allocate(builder->arena, 1, sizeof *unit);
    *unit = (Unit){.type = type, .element = element, .params = type->params};
    unit->index = builder->patch->units.count;
    list_add(builder->arena, &builder->patch->units, unit);
    return unit;
}

static bool declare_router(Builder *builder, const Element *element, Part *part)
{
    for (size_t i = 0; i < COUNT_OF(ROUTERS); i++) {
        if (names_equal(element->name, ROUTERS[i].element)) {
            part->kind = ROUTERS[i].kind;
            part->in = add_unit(builder, &JUNCTION_NODE, element);
            part->core =
                part->kind == PART_SEND ? part->in : add_unit(builder, &JUNCTION_NODE, element);
            return true;
        }
    }
    return false;
}

/* All elements that name one response share its convolver. */
static void declare_room(Builder *builder, const Element *element, Part *part)
{
    const Attribute *file = element_attribute(element, "convolution");
    if (!file) {
        return;
    }
    part->send = add_unit(builder, &ROOM_SEND_NODE, element);
    for (size_t i = 0; i < builder->rooms.count; i++) {
        Unit *room = builder->rooms.items[i];
        const Attribute *other = element_attribute(room->element, "convolution");
        if (strcmp(other->value, file->value) == 0 &&
            strcmp(other->source.file, file->source.file) == 0) {
            part->room = room;
            return;
        }
    }
    part->room = add_unit(builder, &CONVOLVER_NODE, element);
    list_add(builder->arena, &builder->rooms, part->room);
}

static bool declare_node(Builder *builder, const Element *element, Part *part)
{
    const NodeType *type = NULL;
    for (size_t i = 0; (type = node_type_at(i)); i++) {
        if (names_equal(element->name, type->element)) {
            part->kind = PART_NODE;
            part->core =
                type == &MICROPHONE_NODE ? builder->microphone : add_unit(builder, type, element);
            part->in = type->is_source ? NULL : part->core;
            if (type == &OBJECT_NODE && element_attribute(element, "src")) {
                part->source = add_unit(builder, &BUFFER_SOURCE_NODE, element);
            }
            if (type == &OBJECT_NODE || type == &AMBIENT_NODE) {
                declare_room(builder, element, part);
            }
            return true;
        }
    }
    return false;
}

static bool declare_agent(Builder *builder, const Element *element, Part *part)
{
    Error unknown;
    const AgentType *agent = registry_find(element->name, &unknown);
    if (agent) {
        part->kind = PART_NODE;
        part->in = part->core = add_unit(builder, &AGENT_NODE, element);
        part->core->agent = agent;
        part->core->params = agent->params;
        list_add(builder->arena, &builder->agents, part->core);
    }
    return agent != NULL;
}

static void add_names(Builder *builder, const Part *parent, List *names)
{
    for (size_t i = 0; parent->kind == PART_NODE && i < parent->core->params.count; i++) {
        list_add(builder->arena, names, (void *)parent->core->params.items[i].name);
    }
    list_add(builder->arena, names, "var");
    if (parent->kind == PART_NODE) {
        return;
    }
    list_add(builder->arena, names, "include");
    list_add(builder->arena, names, "Envelope");
    for (size_t i = 0; router_at(i); i++) {
        list_add(builder->arena, names, (void *)router_at(i)->element);
    }
    for (size_t i = 0; node_type_at(i); i++) {
        list_add(builder->arena, names, (void *)node_type_at(i)->element);
    }
    for (size_t i = 0; registry_agent(i); i++) {
        list_add(builder->arena, names, (void *)registry_agent(i)->element);
    }
}

static bool refuse(Builder *builder, const Element *element)
{
    for (size_t i = 0; i < COUNT_OF(FOREIGN); i++) {
        if (names_equal(element->name, FOREIGN[i].element)) {
            return error_at(builder->error, element->source, "<%s> is not supported: %s",
                            element->name, FOREIGN[i].reason);
        }
    }
    List names = {0};
    add_names(builder, part_of(builder, element->parent), &names);
    const char *nearest = names.items[0];
    for (size_t i = 1; i < names.count; i++) {
        if (names_distance(names.items[i], element->name) <
            names_distance(nearest, element->name)) {
            nearest = names.items[i];
        }
    }
    error_at(builder->error, element->source, "<%.100s> is not supported in <%s>", element->name,
             element->parent->name);
    if (names_distance(nearest, element->name) <= strlen(nearest) / 3) {
        error_append(builder->error, " (did you mean <%s>?)", nearest);
    }
    for (size_t i = 0; i < names.count; i++) {
        error_append(builder->error, "%s %s", i ? "," : "; accepted:", (char *)names.items[i]);
    }
    return false;
}

static bool mentions_gain(const Element *element)
{
    for (size_t i = 0; i < element->children.count; i++) {
        if (names_equal(((const Element *)element->children.items[i])->name, "gain")) {
            return true;
        }
    }
    return element_attribute(element, "gain") != NULL;
}

static void declare_notes(Builder *builder, const Element *element, Part *part)
{
    if (names_equal(element->name, "Synth")) {
        part->cell = add_cell(builder, CELL_SYNTH, "notes", element);
        part->cell->synth = arena_allocate(builder->arena, 1, sizeof(SynthPlan));
    } else if (names_equal(element->name, "Voice")) {
        Cell *synth = part_of(builder, element->parent)->cell;
        VoiceCells *voice = arena_allocate(builder->arena, 1, sizeof *voice);
        Cell **cells[] = {&voice->gate, &voice->key, &voice->velocity};
        static const char *const NAMES[] = {"voice", "keyNum", "velocity"};
        for (size_t i = 0; i < COUNT_OF(cells); i++) {
            *cells[i] = add_cell(builder, CELL_VOICE, NAMES[i], element);
            (*cells[i])->pace = PACE_NOTE;
            add_need(builder, *cells[i], synth);
        }
        voice->gate->triggers.has_stop = true;
        part->gate = voice->gate;
        list_add(builder->arena, &part->variables, voice->key);
        list_add(builder->arena, &part->variables, voice->velocity);
        list_add(builder->arena, &synth->synth->voices, voice);
    }
}

static bool declare_sound(Builder *builder, const Element *element, Part *part)
{
    if (!declare_router(builder, element, part) && !declare_node(builder, element, part) &&
        !declare_agent(builder, element, part)) {
        return refuse(builder, element);
    }
    if (names_equal(element->name, "Voice") && !names_equal(element->parent->name, "Synth")) {
        return error_at(builder->error, element->source, "<Voice> stands directly in a <Synth>");
    }
    bool is_synth = names_equal(element->name, "Synth");
    bool needs_gain =
        !params_find(part->core->params, "gain") && (is_synth || mentions_gain(element));
    declare_notes(builder, element, part);
    part->out = needs_gain ? add_unit(builder, &GAIN_NODE, element) : part->core;
    return builder->agents.count <= PATCH_MAX_AGENTS ||
           error_at(builder->error, element->source, "too large: the limit is %d agents",
                    PATCH_MAX_AGENTS);
}

static bool declare_name(Builder *builder, const Element *element, CellKind kind, Part *part)
{
    const char *name = element_text(element, "name");
    name += name[0] == '$';
    if (!name[0] || strlen(name) > EXPRESSION_MAX_NAME ||
        strpbrk(name, " \t\n!\"#$%&'()*+,./:;<=>?@[\\]^`{|}~")) {
        return error_at(builder->error, element->source,
                        "<%s> needs a name of up to %d letters, digits, '_' and '-'", element->name,
                        EXPRESSION_MAX_NAME);
    }
    const Cell *earlier = declared_variable(builder, element->parent, name);
    if (earlier) {
        add_warning(builder, element->source, "$%s replaces the one declared at %s:%d", name,
                    earlier->source.file, earlier->source.line);
    }
    part->cell = add_cell(builder, kind, name, element);
    list_add(builder->arena, &part_of(builder, element->parent)->variables, part->cell);
    return true;
}

/* One in a parameter is that parameter's value, and needs no name. */
static bool declare_envelope(Builder *builder, const Element *element, Part *part)
{
    Part *parent = part_of(builder, element->parent);
    part->kind = PART_ENVELOPE;
    if (parent->kind != PART_PARAMETER) {
        return declare_name(builder, element, CELL_ENVELOPE, part);
    }
    if (parent->cell) {
        return error_at(builder->error, element->source, "<%s> has an envelope already",
                        element->parent->name);
    }
    element_attribute(element, "name");
    parent->cell = part->cell = add_cell(builder, CELL_ENVELOPE, element->parent->name, element);
    return true;
}

static bool declare_stage(Builder *builder, const Element *element, Part *part)
{
    static const char *const STAGES[] = {"ADSR", "attack", "decay", "sustain", "release"};
    part->kind = PART_STAGE;
    for (size_t i = 0; i < COUNT_OF(STAGES); i++) {
        if (names_equal(element->name, STAGES[i])) {
            return true;
        }
    }
    return error_at(
        builder->error, element->source,
        "<%s> cannot stand inside <%s>; accepted: ADSR, attack, decay, sustain, release",
        element->name, element->parent->name);
}

static bool declare_parameter(const Part *parent, const Element *element, Part *part)
{
    Unit *owners[] = {parent->core, parent->out, parent->source, parent->send};
    for (size_t i = 0; part_has_sound(parent) && i < COUNT_OF(owners); i++) {
        const Param *param = owners[i] ? params_find(owners[i]->params, element->name) : NULL;
        if (param && param->kind <= PARAM_CHOICE) {
            *part = (Part){.kind = PART_PARAMETER, .core = owners[i], .param = param};
            return true;
        }
    }
    return false;
}

static bool declare_child(Builder *builder, const Element *element, Part *part)
{
    const Part *parent = part_of(builder, element->parent);
    if (parent->kind == PART_VARIABLE) {
        return error_at(builder->error, element->source, "<%s> cannot stand inside <var>",
                        element->name);
    }
    if (parent->kind == PART_ENVELOPE || parent->kind == PART_STAGE) {
        return declare_stage(builder, element, part);
    }
    if (declare_parameter(parent, element, part)) {
        return true;
    }
    if (names_equal(element->name, "var")) {
        part->kind = PART_VARIABLE;
        return declare_name(builder, element, CELL_VARIABLE, part);
    }
    if (names_equal(element->name, "Envelope")) {
        return declare_envelope(builder, element, part);
    }
    if (parent->kind == PART_SEND) {
        return error_at(builder->error, element->source,
                        "<%s> cannot stand inside <Send>; accepted: gain, var", element->name);
    }
    return parent->kind == PART_NODE ? refuse(builder, element)
                                     : declare_sound(builder, element, part);
}

bool declare_elements(Builder *builder)
{
    const List *elements = &builder->patch->document.elements;
    const Element *root = elements->items[0];
    builder->parts = arena_allocate(builder->arena, elements->count, sizeof(Part));
    builder->microphone = add_unit(builder, &MICROPHONE_NODE, root);
    builder->patch->speakers = add_unit(builder, &SPEAKERS_NODE, root);
    bool declared = declare_sound(builder, root, part_of(builder, root));
    for (size_t i = 1; declared && i < elements->count; i++) {
        declared = declare_child(builder, elements->items[i], &builder->parts[i]);
    }
    return declared;
}
