#include "tests/common/net/samples.h"

#include <string.h>

const Key SAMPLE_KEY = {{1, 2, 3}};

const PacketHeader SAMPLE_HEADER = {
    .node = 0xfedcba9876543210,
    .run = 0x22,
    .counter = 3000000000u,
    .route = 9,
    .challenge = 0x33,
    .uptime_s = 40000000.125,
    .ensemble = "shoal",
    .name = "nörth",
};

static void add_live(PacketWriter *writer)
{
    static Readings readings;
    readings = (Readings){.layout = 7};
    readings_append(&readings, "bands", "dB", (float[]){-10, -20, -30}, 3);
    readings_append(&readings, "gain", NULL, (float[]){4.5f}, 1);
    packet_add_live(writer, &(Meters){.input_db = -40, .limiter_db = 2}, &readings, 0);
}

static void add_status(PacketWriter *writer)
{
    NodeInfo info = node_info_unknown();
    strcpy(info.agent, "squidback");
    strcpy(info.cue, "Walk to the door");
    info.x_m = 1.5f;
    info.memory_locked = 1;
    info.score_length_s = 2700;
    info.listen_in = true;
    info.rejected = 12;
    packet_add_info(writer, &info);

    Record record = {.sequence = 5, .uptime_s = 5.001, NODE_RESTING, REPORTED_LOOP_BROKEN};
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        record_set(&record, field, (float)field);
    }
    packet_add_record(writer, &record);
    packet_add_event(writer, &(Event){2, 4.5, SEVERITY_ERROR, "jack-lost", "JACK has stopped"});
}

Datagram sample_datagram(SampleKind kind, const Key *key)
{
    PacketWriter writer;
    if (kind == SAMPLE_ACK) {
        Ack ack = {.coordinator = 0x44, .node = SAMPLE_HEADER.node, .run = SAMPLE_HEADER.run};
        ack_add(&ack, STREAM_RECORDS, 5);
        ack_add(&ack, STREAM_EVENTS, 2);
        ack_encode(&ack, key, &writer.datagram);
        return writer.datagram;
    }
    packet_begin(&writer, &SAMPLE_HEADER);
    if (kind == SAMPLE_LIVE) {
        add_live(&writer);
    } else if (kind == SAMPLE_STATUS) {
        add_status(&writer);
    } else {
        packet_add_links(&writer, &(LinkReport){0x55, "south", "opus", 30, -32, 1, 20}, 1, 0);
    }
    return *packet_finish(&writer, key);
}
