#include <string.h>

#include "common/net/envelope.h"

static bool add(PacketWriter *writer, const MessageType *type, const void *values)
{
    return envelope_add(&writer->datagram, type, message_build(type, writer->name, values));
}

void packet_begin(PacketWriter *writer, const PacketHeader *header)
{
    memcpy(writer->name, header->name, sizeof writer->name);
    envelope_begin(&writer->datagram, &HEADER_MESSAGE, header);
}

bool packet_add_info(PacketWriter *writer, const NodeInfo *info)
{
    return add(writer, &INFO_MESSAGE, info);
}

bool packet_add_record(PacketWriter *writer, const Record *record)
{
    return add(writer, &RECORD_MESSAGE, record);
}

bool packet_add_event(PacketWriter *writer, const Event *event)
{
    return add(writer, &EVENT_MESSAGE, event);
}

bool packet_add_trouble(PacketWriter *writer, const Trouble *trouble)
{
    TroubleMessage body = {.uptime_s = trouble->uptime_s};
    report_text(body.kind, sizeof body.kind, TROUBLE_NAMES[trouble->kind]);
    report_text(body.text, sizeof body.text, trouble->text);
    return add(writer, &TROUBLE_MESSAGE, &body);
}

static bool add_reading(PacketWriter *writer, const Readings *readings, size_t index)
{
    const NamedReading *reading = &readings->items[index];
    lo_message message = message_build(&READING_MESSAGE, writer->name, reading);
    for (size_t i = 0; i < reading->count; i++) {
        lo_message_add_float(message, readings->values[reading->first + i]);
    }
    return envelope_add(&writer->datagram, &READING_MESSAGE, message);
}

size_t packet_add_live(PacketWriter *writer, const Meters *meters, const Readings *readings,
                       size_t first)
{
    add(writer, &METERS_MESSAGE, &(MetersMessage){*meters, readings->layout});
    size_t next = first;
    while (next < readings->count && add_reading(writer, readings, next)) {
        next++;
    }
    return next;
}

size_t packet_add_links(PacketWriter *writer, const LinkReport *links, size_t count, size_t first)
{
    add(writer, &LINKS_MESSAGE, &(LinksMessage){(uint32_t)count, (uint32_t)first});
    size_t next = first;
    while (next < count && add(writer, &LINK_MESSAGE, &links[next])) {
        next++;
    }
    return next;
}

const Datagram *packet_finish(PacketWriter *writer, const Key *key)
{
    envelope_sign(&writer->datagram, key);
    return &writer->datagram;
}
