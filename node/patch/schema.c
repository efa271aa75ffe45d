/* The XML Schema of patches, written from the tables of the nodes and the agents. */
#include "node/agents/registry.h"
#include "node/patch/compile/builder.h"
#include "node/patch/nodes/node.h"

static const char SIMPLE_TYPES[] =
    "  <xs:simpleType name=\"formula\">\n"
    "    <xs:restriction base=\"xs:token\">\n"
    "      <xs:pattern value=\".*[$(*/%?].*|.*Math\\..*|.*[0-9] ?[+\\-] "
    "?[0-9].*|.*€.*|[#.][a-zA-Z].*\"/>\n"
    "    </xs:restriction>\n"
    "  </xs:simpleType>\n"
    "  <xs:simpleType name=\"wave\">\n"
    "    <xs:restriction base=\"xs:token\"><xs:pattern value=\".*\\.js(on)?\"/></xs:restriction>\n"
    "  </xs:simpleType>\n"
    "  <xs:simpleType name=\"quantity\">\n"
    "    <xs:restriction base=\"xs:token\">\n"
    "      <xs:pattern value=\"[+\\-]?[0-9.]+ ?[a-zA-Z]+\"/>\n"
    "    </xs:restriction>\n"
    "  </xs:simpleType>\n";

static const char *const SWITCH_WORDS[] = {"true", "false", "on", "off", "yes",
                                           "no",   "1",     "0",  NULL};
static const char *const AUTO_WORDS[] = {"auto", NULL};

/* An attribute that takes any text. An editor offers its `suggestions`. */
typedef struct {
    const char *name, *help;
    const char *(*suggestion)(size_t index);
} Plain;

static const Plain OF_ALL[] = {
    {"id", .help = "Its name in output=\"#id\" and in $id.reading"},
    {"class", .help = "Its names in output=\".class\""},
    {"transitionTime", .help = "How long parameters take to glide, here and inside"},
};

static const Plain OF_SOUND[] = {
    {"output", .help = "Where its sound goes: #id, .class, a name, next, parent or none"},
    {"channel", .help = "Its channel in a splitter or a merger, from 0"},
    {"peak", .help = "Where it is at full level in its Mixer's mix: one or two numbers, 0 to 1"},
};

static const char *event_name(size_t index)
{
    static const char *const NAMES[] = {"auto", "$onset", "MIDI:NoteOn", "MIDI:NoteOff"};
    return index < COUNT_OF(NAMES) ? NAMES[index] : NULL;
}

static const Plain OF_EVENTS[] = {
    {"start", "The events that start it: names, conditions or MIDI notes", event_name},
    {"stop", "The events that stop it", event_name},
    {"trig", "As start, and the end of a condition stops it", event_name},
};

static const Plain OF_ENVELOPE[] = {
    {"name", .help = "Formulas refer to it as €name"},
    {"ADSR", .help = "Attack, decay, sustain in percent, and release"},
    {"adsr", .help = "The same as ADSR"},
    {"times", .help = "How long each stage takes"},
    {"values", .help = "Where each stage heads"},
    {"legato", .help = "If true, only the first key down starts it and the last key up stops it"},
};

static const Plain OF_VALUES[] = {
    {"value", .help = "A number or a formula"},
    {"default", .help = "Its value until it is set"},
    {"mapin", .help = "The values in, to which the value is clamped; or auto"},
    {"mapIn", .help = "The same as mapin"},
    {"curve", "The shape of each segment: a name, a power or a formula in x", curve_name},
    {"mapout", .help = "The values out"},
    {"mapOut", .help = "The same as mapout"},
    {"steps", .help = "A scale to keep to; its last entry is its period"},
    {"convert", "The last step: a name or a formula in x", conversion_name},
};

static const Plain OF_ROOT[] = {
    {"version", .help = "Ignored"},
    {"loopGain", .help = "The gain round the room, in dB, that an automatic input gain aims for"},
};

static const Plain OF_VARIABLE[] = {
    {"name", .help = "Formulas refer to it as $name"},
    {"reset", "The events that take a triggered variable back to its default", event_name},
};
static const Plain OF_INCLUDE[] = {{"href", .help = "The file to put here"}};

static const char *const TIME_UNITS[] = {"s", "ms", NULL};
static const Param TIME_UNIT = {"timeUnit",
                                0,
                                PARAM_CHOICE,
                                .fixed = true,
                                .choices = TIME_UNITS,
                                .help = "The unit of the Web Audio nodes' times, here and inside"};

static void write_escaped(const char *text, FILE *out)
{
    for (; text && *text; text++) {
        if (*text == '<' || *text == '&' || *text == '"') {
            fprintf(out, "&#%d;", *text);
        } else {
            fputc(*text, out);
        }
    }
}

static void write_help(const char *help, const Param *param, FILE *out)
{
    fputs("<xs:annotation><xs:documentation>", out);
    write_escaped(help, out);
    if (param && param->kind <= PARAM_CHOICE) {
        fprintf(out, ". Accepts %s; the default is %s.", param_accepts(param).text,
                param_show(param, param->initial).text);
    }
    fputs("</xs:documentation></xs:annotation>", out);
}

static void write_word(const char *word, FILE *out)
{
    fprintf(out, "<xs:enumeration value=\"%s\"/>", word);
}

static void write_words(const char *const *words, FILE *out)
{
    fputs("<xs:simpleType><xs:restriction base=\"xs:token\">", out);
    for (; *words; words++) {
        write_word(*words, out);
    }
    fputs("</xs:restriction></xs:simpleType>", out);
}

static void write_plain(const Plain *attributes, size_t count, FILE *out)
{
    for (const Plain *plain = attributes; plain < attributes + count; plain++) {
        fprintf(out, "    <xs:attribute name=\"%s\">", plain->name);
        write_help(plain->help, NULL, out);
        if (plain->suggestion) {
            fputs("<xs:simpleType><xs:union memberTypes=\"xs:string\">"
                  "<xs:simpleType><xs:restriction base=\"xs:token\">",
                  out);
            for (size_t i = 0; plain->suggestion(i); i++) {
                write_word(plain->suggestion(i), out);
            }
            fputs("</xs:restriction></xs:simpleType></xs:union></xs:simpleType>", out);
        }
        fputs("</xs:attribute>\n", out);
    }
}

static void write_range(const Param *param, bool of_agent, FILE *out)
{
    bool may_be_ms = !of_agent && param->unit && param->unit[0] == 's';
    fprintf(out,
            "<xs:simpleType><xs:restriction base=\"xs:double\"><xs:minInclusive value=\"%.10g\"/>"
            "<xs:maxInclusive value=\"%.10g\"/></xs:restriction></xs:simpleType>",
            param->min, param->max * (may_be_ms ? 1000 : 1));
    if (param->may_be_auto) {
        write_words(AUTO_WORDS, out);
    }
}

static void write_attribute(const Param *param, bool of_agent, FILE *out)
{
    fprintf(out, "    <xs:attribute name=\"%s\">", param->name);
    write_help(param->help, param, out);
    if (param->kind <= PARAM_INTEGER) {
        fputs("<xs:simpleType><xs:union memberTypes=\"formula quantity\">", out);
        write_range(param, of_agent, out);
        fputs("</xs:union></xs:simpleType>", out);
    } else if (param == params_find(OSCILLATOR_NODE.params, "type")) {
        fputs("<xs:simpleType><xs:union memberTypes=\"wave\">", out);
        write_words(param->choices, out);
        fputs("</xs:union></xs:simpleType>", out);
    } else if (param->kind <= PARAM_CHOICE) {
        fputs(param->fixed ? "" : "<xs:simpleType><xs:union memberTypes=\"formula\">", out);
        write_words(param->kind == PARAM_SWITCH ? SWITCH_WORDS : param->choices, out);
        fputs(param->fixed ? "" : "</xs:union></xs:simpleType>", out);
    }
    fputs("</xs:attribute>\n", out);
}

static void write_attributes(ParamTable params, bool of_agent, FILE *out)
{
    for (size_t i = 0; i < params.count; i++) {
        write_attribute(&params.items[i], of_agent, out);
    }
}

static void write_children(ParamTable params, FILE *out)
{
    for (size_t i = 0; i < params.count; i++) {
        if (!params.items[i].fixed) {
            fprintf(out, "      <xs:element name=\"%s\" type=\"parameter\"/>\n",
                    params.items[i].name);
        }
    }
}

/* One element that carries sound. */
typedef struct {
    const char *name, *help;
    ParamTable params;
    const ParamTable *more[2]; /* of its settings, or of the other units that it is made of */
    bool is_container, is_agent, takes_events;
} Kind;

static bool kind_at(size_t index, Kind *kind)
{
    const Router *router = NULL;
    for (size_t i = 0; (router = router_at(i)); i++) {
        if (index-- == 0) {
            *kind = (Kind){router->element, router->help, .more = {router->settings},
                           .is_container = router->kind != PART_SEND};
            kind->takes_events = kind->is_container;
            return true;
        }
    }
    const NodeType *node = NULL;
    for (size_t i = 0; (node = node_type_at(i)); i++) {
        if (index-- == 0) {
            *kind = (Kind){node->element, node->help, .params = node->params};
            kind->takes_events = node->is_source ? node != &MICROPHONE_NODE : node == &OBJECT_NODE;
            kind->more[0] =
                node == &OBJECT_NODE || node == &AMBIENT_NODE ? &ROOM_SEND_NODE.params : NULL;
            kind->more[1] = node == &OBJECT_NODE ? &BUFFER_SOURCE_NODE.params : NULL;
            return true;
        }
    }
    const AgentType *agent = registry_agent(index);
    if (agent) {
        *kind = (Kind){agent->element, agent->summary, agent->params, .is_agent = true};
    }
    return agent != NULL;
}

static void write_kind(Kind kind, bool is_root, FILE *out)
{
    ParamTable added = params_find(kind.params, "gain") ? (ParamTable){0} : GAIN_NODE.params;
    fprintf(out, "  <xs:complexType name=\"%s\">\n", kind.name);
    fputs("    <xs:choice minOccurs=\"0\" maxOccurs=\"unbounded\">\n", out);
    fputs(kind.is_container ? "      <xs:group ref=\"anything\"/>\n"
                            : "      <xs:element ref=\"var\"/>\n",
          out);
    write_children(kind.params, out);
    write_children(added, out);
    for (size_t i = 0; !kind.is_container && i < COUNT_OF(kind.more) && kind.more[i]; i++) {
        write_children(*kind.more[i], out);
    }
    fputs("    </xs:choice>\n", out);
    write_attributes(kind.params, kind.is_agent, out);
    for (size_t i = 0; i < COUNT_OF(kind.more) && kind.more[i]; i++) {
        write_attributes(*kind.more[i], false, out);
    }
    write_attributes(added, false, out);
    if (kind.takes_events) {
        fputs("    <xs:attributeGroup ref=\"events\"/>\n", out);
    }
    write_plain(OF_ROOT, is_root ? COUNT_OF(OF_ROOT) : 0, out);
    fputs("    <xs:attributeGroup ref=\"sound\"/>\n  </xs:complexType>\n", out);
    fprintf(out, "  <xs:element name=\"%s\" type=\"%s\">", kind.name, kind.name);
    write_help(kind.help, NULL, out);
    fputs("</xs:element>\n", out);
}

static void write_groups(FILE *out)
{
    fputs("  <xs:attributeGroup name=\"all\">\n", out);
    write_plain(OF_ALL, COUNT_OF(OF_ALL), out);
    write_attribute(&TIME_UNIT, false, out);
    fputs("  </xs:attributeGroup>\n  <xs:attributeGroup name=\"sound\">\n", out);
    write_plain(OF_SOUND, COUNT_OF(OF_SOUND), out);
    fputs("    <xs:attributeGroup ref=\"all\"/>\n  </xs:attributeGroup>\n", out);
    fputs("  <xs:attributeGroup name=\"events\">\n", out);
    write_plain(OF_EVENTS, COUNT_OF(OF_EVENTS), out);
    fputs("  </xs:attributeGroup>\n  <xs:attributeGroup name=\"values\">\n", out);
    write_plain(OF_VALUES, COUNT_OF(OF_VALUES), out);
    fputs("    <xs:attributeGroup ref=\"all\"/>\n  </xs:attributeGroup>\n", out);

    fputs("  <xs:group name=\"anything\"><xs:choice>\n"
          "    <xs:element ref=\"var\"/>\n    <xs:element ref=\"include\"/>\n"
          "    <xs:element ref=\"Envelope\"/>\n",
          out);
    Kind kind;
    for (size_t i = 0; kind_at(i, &kind); i++) {
        fprintf(out, "    <xs:element ref=\"%s\"/>\n", kind.name);
    }
    fputs("  </xs:choice></xs:group>\n", out);
}

static void write_other_elements(FILE *out)
{
    fputs("  <xs:complexType name=\"parameter\">\n"
          "    <xs:group ref=\"anything\" minOccurs=\"0\" maxOccurs=\"unbounded\"/>\n"
          "    <xs:attributeGroup ref=\"values\"/>\n  </xs:complexType>\n"
          "  <xs:element name=\"var\"><xs:complexType mixed=\"true\">\n",
          out);
    write_plain(OF_VARIABLE, COUNT_OF(OF_VARIABLE), out);
    fputs("    <xs:attributeGroup ref=\"events\"/>\n"
          "    <xs:attributeGroup ref=\"values\"/>\n  </xs:complexType></xs:element>\n"
          "  <xs:element name=\"Envelope\"><xs:complexType mixed=\"true\">\n",
          out);
    write_plain(OF_ENVELOPE, COUNT_OF(OF_ENVELOPE), out);
    write_attributes(ENVELOPE_SETTINGS, false, out);
    fputs("    <xs:attributeGroup ref=\"events\"/>\n"
          "    <xs:attributeGroup ref=\"all\"/>\n  </xs:complexType></xs:element>\n"
          "  <xs:element name=\"include\"><xs:complexType mixed=\"true\">\n",
          out);
    write_plain(OF_INCLUDE, COUNT_OF(OF_INCLUDE), out);
    write_attribute(GAIN_NODE.params.items, false, out);
    fputs("    <xs:attributeGroup ref=\"sound\"/>\n  </xs:complexType></xs:element>\n", out);
}

void patch_write_schema(FILE *out)
{
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
          "<!-- Shoal patches. Made by `shoal-node` from its tables of parameters. -->\n"
          "<xs:schema xmlns:xs=\"http://www.w3.org/2001/XMLSchema\">\n",
          out);
    fputs(SIMPLE_TYPES, out);
    write_groups(out);
    write_other_elements(out);
    Kind kind;
    for (size_t i = 0; kind_at(i, &kind); i++) {
        write_kind(kind, i == 0, out);
    }
    fputs("</xs:schema>\n", out);
}
