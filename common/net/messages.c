#include "common/net/messages.h"

#include <math.h>
#include <string.h>

#define MEMBER(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)

/* Neighbouring floats, from `first` to `last`. */
#define SPAN(type, first, last)      \
    .offset = offsetof(type, first), \
    .size = offsetof(type, last) + sizeof(float) - offsetof(type, first)

#define MESSAGE(name, address, lead, ...)                 \
    static const WireField name##_WIRE[] = {__VA_ARGS__}; \
    const MessageType name##_MESSAGE = {address, lead, name##_WIRE, COUNT_OF(name##_WIRE)}

static const char *const STREAM_NAMES[] = {"records", "events", NULL};

/* clang-format off */
MESSAGE(HEADER, "/shoal/node", LEAD_VERSION,
        {WIRE_TEXT, MEMBER(PacketHeader, name)},
        {WIRE_TEXT, MEMBER(PacketHeader, ensemble)},
        {WIRE_ID, MEMBER(PacketHeader, node)},
        {WIRE_ID, MEMBER(PacketHeader, run)},
        {WIRE_COUNT, MEMBER(PacketHeader, counter)},
        {WIRE_COUNT, MEMBER(PacketHeader, route)},
        {WIRE_ID, MEMBER(PacketHeader, challenge)},
        {WIRE_TIME, MEMBER(PacketHeader, uptime_s)});

MESSAGE(METERS, "/shoal/meters", LEAD_NAME,
        {WIRE_FLOATS, MEMBER(MetersMessage, meters)},
        {WIRE_COUNT, MEMBER(MetersMessage, layout)});

MESSAGE(READING, "/shoal/reading", LEAD_NAME,
        {WIRE_TEXT, MEMBER(NamedReading, name)},
        {WIRE_TEXT, MEMBER(NamedReading, unit)});

MESSAGE(INFO, "/shoal/info", LEAD_NAME,
        {WIRE_TEXT, MEMBER(NodeInfo, agent)},
        {WIRE_TEXT, MEMBER(NodeInfo, version)},
        {WIRE_TEXT, MEMBER(NodeInfo, room)},
        {WIRE_FLOATS, SPAN(NodeInfo, x_m, memory_locked)},
        {WIRE_SWITCH, MEMBER(NodeInfo, listen_in)},
        {WIRE_TEXT, MEMBER(NodeInfo, score)},
        {WIRE_FLOATS, SPAN(NodeInfo, score_s, score_length_s)},
        {WIRE_TEXT, MEMBER(NodeInfo, cue)},
        {WIRE_ID, MEMBER(NodeInfo, boot)},
        {WIRE_COUNT, MEMBER(NodeInfo, clock_s)},
        {WIRE_COUNT, MEMBER(NodeInfo, rejected)},
        {WIRE_FLOATS, MEMBER(NodeInfo, jack_load_percent), .optional = true});

MESSAGE(LINKS, "/shoal/links", LEAD_NAME,
        {WIRE_COUNT, MEMBER(LinksMessage, total)},
        {WIRE_COUNT, MEMBER(LinksMessage, first)});

MESSAGE(LINK, "/shoal/link", LEAD_NAME,
        {WIRE_TEXT, MEMBER(LinkReport, peer_name)},
        {WIRE_ID, MEMBER(LinkReport, peer)},
        {WIRE_TEXT, MEMBER(LinkReport, codec)},
        {WIRE_FLOATS, SPAN(LinkReport, delay_ms, fill_ms)});

MESSAGE(RECORD, "/shoal/record", LEAD_NAME,
        {WIRE_COUNT, MEMBER(Record, sequence)},
        {WIRE_TIME, MEMBER(Record, uptime_s)},
        {WIRE_CHOICE, MEMBER(Record, state), NODE_STATE_NAMES},
        {WIRE_CHOICE, MEMBER(Record, loop), REPORTED_LOOP_NAMES},
        {WIRE_FLOATS, SPAN(Record, meters, peer_loss_percent)},
        {WIRE_COUNT, MEMBER(Record, troubles), .optional = true},
        {WIRE_SWITCH, MEMBER(Record, inaudible), .optional = true});

MESSAGE(EVENT, "/shoal/event", LEAD_NAME,
        {WIRE_COUNT, MEMBER(Event, sequence)},
        {WIRE_TIME, MEMBER(Event, uptime_s)},
        {WIRE_CHOICE, MEMBER(Event, severity), SEVERITY_NAMES},
        {WIRE_TEXT, MEMBER(Event, kind)},
        {WIRE_TEXT, MEMBER(Event, text)});

MESSAGE(TROUBLE, "/shoal/trouble", LEAD_NAME,
        {WIRE_TEXT, MEMBER(TroubleMessage, kind)},
        {WIRE_TIME, MEMBER(TroubleMessage, uptime_s)},
        {WIRE_TEXT, MEMBER(TroubleMessage, text)});

MESSAGE(ACK, "/shoal/ack", LEAD_VERSION,
        {WIRE_ID, MEMBER(Ack, coordinator)},
        {WIRE_ID, MEMBER(Ack, node)},
        {WIRE_ID, MEMBER(Ack, run)},
        {WIRE_COUNT, MEMBER(Ack, counter)},
        {WIRE_COUNT, MEMBER(Ack, route)},
        {WIRE_ID, MEMBER(Ack, challenge)},
        {WIRE_COUNT, MEMBER(Ack, held_first), .optional = true},
        {WIRE_COUNT, MEMBER(Ack, held_last), .optional = true});

MESSAGE(RANGE, "/shoal/stored", LEAD_NOTHING,
        {WIRE_CHOICE, MEMBER(StoredRange, stream), STREAM_NAMES},
        {WIRE_COUNT, MEMBER(StoredRange, first)},
        {WIRE_COUNT, MEMBER(StoredRange, last)});
/* clang-format on */

static void add_time(lo_message message, double seconds)
{
    long long milliseconds = llround(clamp(seconds, 0, INT32_MAX) * 1000);
    lo_message_add_int32(message, (int32_t)(milliseconds / 1000));
    lo_message_add_int32(message, (int32_t)(milliseconds % 1000));
}

static void add_field(lo_message message, const WireField *field, const void *value)
{
    switch (field->kind) {
    case WIRE_COUNT:
        lo_message_add_int32(message, *(const int32_t *)value);
        break;
    case WIRE_SWITCH:
        lo_message_add_int32(message, *(const bool *)value);
        break;
    case WIRE_FLOATS:
        for (size_t i = 0; i < field->size / sizeof(float); i++) {
            lo_message_add_float(message, ((const float *)value)[i]);
        }
        break;
    case WIRE_TIME:
        add_time(message, *(const double *)value);
        break;
    case WIRE_ID:
        lo_message_add_string(message, id_show(*(const Id *)value).text);
        break;
    case WIRE_TEXT:
        lo_message_add_string(message, value);
        break;
    case WIRE_CHOICE:
        lo_message_add_string(message, field->choices[*(const unsigned *)value]);
        break;
    }
}

lo_message message_build(const MessageType *type, const char *name, const void *values)
{
    lo_message message = lo_message_new();
    if (type->lead == LEAD_VERSION) {
        lo_message_add_int32(message, PROTOCOL_VERSION);
    } else if (type->lead == LEAD_NAME) {
        lo_message_add_string(message, name);
    }
    for (size_t i = 0; i < type->field_count; i++) {
        add_field(message, &type->fields[i], (const char *)values + type->fields[i].offset);
    }
    return message;
}

bool message_read_floats(const OscMessage *message, size_t first, float *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (message->types[first + i] != 'f') {
            return false;
        }
        float value = osc_float(message, first + i);
        values[i] = isfinite(value) ? value : NAN;
    }
    return true;
}

static bool read_time(const OscMessage *message, size_t index, double *time_s)
{
    if (strncmp(message->types + index, "ii", 2) != 0) {
        return false;
    }
    int32_t seconds = osc_integer(message, index);
    int32_t milliseconds = osc_integer(message, index + 1);
    *time_s = seconds + milliseconds / 1000.0;
    return seconds >= 0 && milliseconds >= 0 && milliseconds < 1000;
}

static bool read_choice(const char *text, const char *const *choices, unsigned *choice)
{
    for (*choice = 0; choices[*choice]; ++*choice) {
        if (strcmp(choices[*choice], text) == 0) {
            return true;
        }
    }
    return false;
}

static bool read_field(const OscMessage *message, size_t index, const WireField *field, void *value)
{
    char type = message->types[index];
    switch (field->kind) {
    case WIRE_COUNT:
        *(int32_t *)value = type == 'i' ? osc_integer(message, index) : 0;
        return type == 'i';
    case WIRE_SWITCH:
        *(bool *)value = type == 'i' && osc_integer(message, index) != 0;
        return type == 'i';
    case WIRE_FLOATS:
        return message_read_floats(message, index, value, field->size / sizeof(float));
    case WIRE_TIME:
        return read_time(message, index, value);
    case WIRE_ID:
        return type == 's' && id_parse(osc_string(message, index), value);
    case WIRE_TEXT:
        report_text(value, field->size, type == 's' ? osc_string(message, index) : NULL);
        return type == 's';
    case WIRE_CHOICE:
        return type == 's' && read_choice(osc_string(message, index), field->choices, value);
    }
    return false;
}

static size_t argument_count(const WireField *field)
{
    if (field->kind == WIRE_FLOATS) {
        return field->size / sizeof(float);
    }
    return field->kind == WIRE_TIME ? 2 : 1;
}

size_t message_read(const MessageType *type, const OscMessage *message, void *values)
{
    size_t index = type->lead != LEAD_NOTHING;
    if (index && message->types[0] != (type->lead == LEAD_NAME ? 's' : 'i')) {
        return 0;
    }
    for (size_t i = 0; i < type->field_count; i++) {
        const WireField *field = &type->fields[i];
        if (!read_field(message, index, field, (char *)values + field->offset)) {
            return field->optional ? index : 0;
        }
        index += argument_count(field);
    }
    return index;
}
