#include <string.h>

#include "common/net/envelope.h"

static bool read_meters(const OscMessage *message, Packet *packet)
{
    MetersMessage body = {0};
    packet->has_meters = message_read(&METERS_MESSAGE, message, &body);
    packet->meters = body.meters;
    packet->readings.layout = body.layout;
    return packet->has_meters;
}

static bool read_reading(const OscMessage *message, Packet *packet)
{
    NamedReading reading;
    float values[REPORT_MAX_VALUES];
    size_t first = message_read(&READING_MESSAGE, message, &reading);
    size_t count = strlen(message->types) - first;
    return packet->has_meters && first && count >= 1 && count <= REPORT_MAX_VALUES &&
           message_read_floats(message, first, values, count) &&
           readings_append(&packet->readings, reading.name, reading.unit, values, count);
}

static bool read_info(const OscMessage *message, Packet *packet)
{
    packet->info = node_info_unknown();
    packet->has_info = message_read(&INFO_MESSAGE, message, &packet->info);
    return packet->has_info;
}

static bool read_links(const OscMessage *message, Packet *packet)
{
    LinksMessage body;
    if (packet->has_links || !message_read(&LINKS_MESSAGE, message, &body)) {
        return false;
    }
    packet->has_links = true;
    packet->link_total = body.total;
    packet->link_first = body.first;
    return body.total <= REPORT_MAX_LINKS && body.first <= body.total;
}

static bool read_link(const OscMessage *message, Packet *packet)
{
    return packet->link_first + packet->link_count < packet->link_total &&
           message_read(&LINK_MESSAGE, message, &packet->links[packet->link_count++]);
}

static bool read_record(const OscMessage *message, Packet *packet)
{
    if (packet->record_count == PACKET_MAX_RECORDS) {
        return false;
    }
    Record *record = &packet->records[packet->record_count++];
    *record = (Record){0};
    return message_read(&RECORD_MESSAGE, message, record) && record->sequence != 0;
}

static bool read_event(const OscMessage *message, Packet *packet)
{
    if (packet->event_count == PACKET_MAX_EVENTS) {
        return false;
    }
    Event *event = &packet->events[packet->event_count++];
    return message_read(&EVENT_MESSAGE, message, event) && event->sequence != 0;
}

static bool read_trouble(const OscMessage *message, Packet *packet)
{
    TroubleMessage body;
    if (!message_read(&TROUBLE_MESSAGE, message, &body)) {
        return false;
    }
    TroubleKind kind = trouble_named(body.kind);
    if (kind < TROUBLE_KIND_COUNT && packet->troubles.count < TROUBLE_KIND_COUNT) {
        Trouble *trouble = &packet->troubles.items[packet->troubles.count++];
        *trouble = (Trouble){.kind = kind, .uptime_s = body.uptime_s};
        report_text(trouble->text, sizeof trouble->text, body.text);
    }
    return true;
}

static bool read_message(const OscMessage *message, void *packet)
{
    static const struct {
        const MessageType *type;
        bool (*read)(const OscMessage *message, Packet *packet);
    } READERS[] = {
        {&READING_MESSAGE, read_reading}, {&METERS_MESSAGE, read_meters},
        {&RECORD_MESSAGE, read_record},   {&INFO_MESSAGE, read_info},
        {&LINK_MESSAGE, read_link},       {&LINKS_MESSAGE, read_links},
        {&EVENT_MESSAGE, read_event},     {&TROUBLE_MESSAGE, read_trouble},
    };
    for (size_t i = 0; i < COUNT_OF(READERS); i++) {
        if (strcmp(message->address, READERS[i].type->address) == 0) {
            return READERS[i].read(message, packet);
        }
    }
    return true; /* a later release may say more */
}

static bool tells_the_future(const Packet *packet)
{
    bool future = false;
    for (size_t i = 0; i < packet->record_count; i++) {
        future |= packet->records[i].uptime_s > packet->header.uptime_s;
    }
    for (size_t i = 0; i < packet->event_count; i++) {
        future |= packet->events[i].uptime_s > packet->header.uptime_s;
    }
    return future;
}

PacketVerdict packet_decode(const void *bytes, size_t size, const Key *key, Packet *packet)
{
    /* Field by field, since most of a Packet is arrays that most packets leave empty. */
    packet->has_meters = packet->has_info = packet->has_links = false;
    packet->readings.count = packet->readings.value_count = 0;
    packet->link_total = packet->link_first = packet->link_count = 0;
    packet->record_count = packet->event_count = packet->troubles.count = 0;

    PacketHeader *header = &packet->header;
    PacketVerdict verdict =
        envelope_read((OscBytes){bytes, size}, key, &HEADER_MESSAGE, header, read_message, packet);
    if (verdict != PACKET_OK) {
        return verdict;
    }
    if (!header->node || !header->run || !header->name[0]) {
        return PACKET_MALFORMED;
    }
    return tells_the_future(packet) ? PACKET_FUTURE_DATED : PACKET_OK;
}
