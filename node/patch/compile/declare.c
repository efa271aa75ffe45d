/* Gives each element its units, or its cell. */
#include <string.h>

#include "common/text.h"
#include "node/agents/registry.h"
#include "node/patch/compile/builder.h"
#include "node/patch/limits.h"
#include "node/patch/nodes/node.h"

static const Router ROUTERS[] = {
    {"Audio", PART_MIXER, "The outermost element: a Mixer whose sound goes to the speakers"},
    {"Chain", PART_CHAIN, "Its children in series"},
    {"Mixer", PART_MIXER, "Its children in parallel: each gets its input, and they are added up"},
    {"Send", PART_SEND, "Copies the sound that passes it to its `output`"},
    {"ChannelSplitterNode", PART_SPLITTER, "Gives each child one channel of its input"},
    {"ChannelMergerNode", PART_MERGER, "Makes each child one channel of its output"},
};

const Router *router_at(size_t index)
{
    return index < COUNT_OF(ROUTERS) ? &ROUTERS[index] : NULL;
}

static Unit *add_unit(Builder *builder, const NodeType *type, const Element *element)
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

static bool declare_node(Builder *builder, const Element *element, Part *part)
{
    const NodeType *type = NULL;
    for (size_t i = 0; (type = node_type_at(i)); i++) {
        if (names_equal(element->name, type->element)) {
            part->kind = PART_NODE;
            part->core =
                type == &MICROPHONE_NODE ? builder->microphone : add_unit(builder, type, element);
            part->in = type->is_source ? NULL : part->core;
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

static bool declare_sound(Builder *builder, const Element *element, Part *part)
{
    if (!declare_router(builder, element, part) && !declare_node(builder, element, part) &&
        !declare_agent(builder, element, part)) {
        return refuse(builder, element);
    }
    bool needs_gain = !params_find(part->core->params, "gain") && mentions_gain(element);
    part->out = needs_gain ? add_unit(builder, &GAIN_NODE, element) : part->core;
    return builder->agents.count <= PATCH_MAX_AGENTS ||
           error_at(builder->error, element->source, "too large: the limit is %d agents",
                    PATCH_MAX_AGENTS);
}

static bool declare_variable(Builder *builder, const Element *element, Part *part)
{
    const char *name = element_text(element, "name");
    name += name[0] == '$';
    if (!name[0] || strlen(name) > EXPRESSION_MAX_NAME ||
        strpbrk(name, " \t\n!\"#$%&'()*+,./:;<=>?@[\\]^`{|}~")) {
        return error_at(builder->error, element->source,
                        "<var> needs a name of up to %d letters, digits, '_' and '-'",
                        EXPRESSION_MAX_NAME);
    }
    const Cell *earlier = declared_variable(builder, element->parent, name);
    if (earlier) {
        add_warning(builder, element->source, "$%s replaces the one declared at %s:%d", name,
                    earlier->source.file, earlier->source.line);
    }
    part->kind = PART_VARIABLE;
    list_add(builder->arena, &part_of(builder, element->parent)->variables,
             add_cell(builder, CELL_VARIABLE, name, element));
    return true;
}

static bool declare_parameter(const Part *parent, const Element *element, Part *part)
{
    Unit *owners[] = {parent->core, parent->out};
    for (size_t i = 0; part_has_sound(parent) && i < COUNT_OF(owners); i++) {
        const Param *param = params_find(owners[i]->params, element->name);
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
    if (declare_parameter(parent, element, part)) {
        return true;
    }
    if (names_equal(element->name, "var")) {
        return declare_variable(builder, element, part);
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
