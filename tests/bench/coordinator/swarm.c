/* Many simulated Squidback nodes, reporting with a key and at full rate to a port on loopback.
 * They send nothing twice, so whatever is lost shows. Prints what it sent as JSON.
 *
 * Usage: bench.coordinator.swarm PORT KEY_FILE NODES SECONDS */
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/net/protocol.h"
#include "common/net/udp.h"

enum { BANDS = 30, PACKETS_PER_S = 10, PATIENCE_S = 20, COMMIT_PATIENCE_S = 70 };

/* As long in the log as a real ID. */
static const Id ID_BASE = 0x4000000000000000;

typedef struct {
    PacketHeader header;
    uint32_t sequence;
} Simulated;

typedef struct {
    int udp;
    Address to;
    Key key;
    double began_s, took_s;
    Simulated *nodes;
    size_t count, challenged;
    Readings readings;
    unsigned seed;
    long packets, records, acknowledged;
} Swarm;

static void begin(Swarm *swarm, Simulated *node, PacketWriter *writer)
{
    node->header.counter++;
    node->header.uptime_s = clock_monotonic_s() - swarm->began_s;
    packet_begin(writer, &node->header);
}

static void finish(Swarm *swarm, PacketWriter *writer)
{
    const Datagram *datagram = packet_finish(writer, &swarm->key);
    udp_send(swarm->udp, &swarm->to, datagram->bytes, datagram->size);
    swarm->packets++;
}

static void take_acknowledgements(Swarm *swarm)
{
    uint8_t bytes[PROTOCOL_MAX_BYTES];
    Address from;
    Ack ack;
    for (ssize_t size; (size = udp_receive(swarm->udp, bytes, sizeof bytes, &from)) >= 0;) {
        if (ack_decode(bytes, size, &swarm->key, &ack) != PACKET_OK) {
            continue;
        }
        PacketHeader *header = &swarm->nodes[(ack.node - ID_BASE) % swarm->count].header;
        swarm->challenged += !header->challenge;
        header->challenge = ack.challenge;
        for (size_t i = 0; i < ack.range_count; i++) {
            swarm->acknowledged += ack.ranges[i].last - ack.ranges[i].first + 1;
        }
    }
}

static float noise(Swarm *swarm)
{
    return (float)(rand_r(&swarm->seed) % 6000) / 100;
}

static void report(Swarm *swarm, Simulated *node, bool with_record)
{
    PacketWriter writer;
    Record record = {.state = NODE_PLAYING, .loop = REPORTED_LOOP_FOUND};
    record.meters = (Meters){-noise(swarm),     -noise(swarm), -noise(swarm), -noise(swarm),
                             50 * noise(swarm), noise(swarm),  -noise(swarm), 0};
    begin(swarm, node, &writer);
    packet_add_live(&writer, &record.meters, &swarm->readings, 0);
    finish(swarm, &writer);
    if (!with_record) {
        return;
    }
    NodeInfo info = {.agent = "squidback", .version = SHOAL_VERSION, .room = "hall", .boot = 1};
    begin(swarm, node, &writer);
    record.sequence = ++node->sequence;
    record.uptime_s = node->header.uptime_s;
    record.dsp_load_percent = record.worst_callback_ms = noise(swarm);
    record.memory_mb = record.temperature_c = noise(swarm);
    packet_add_info(&writer, &info);
    packet_add_record(&writer, &record);
    finish(swarm, &writer);
    swarm->records++;
}

static void pause_for_answers(Swarm *swarm)
{
    clock_sleep(0.001);
    take_acknowledgements(swarm);
}

static void introduce(Swarm *swarm)
{
    for (size_t i = 0; i < swarm->count; i++) {
        PacketHeader *header = &swarm->nodes[i].header;
        *header =
            (PacketHeader){.node = ID_BASE + i, .run = id_random(), .ensemble = DEFAULT_ENSEMBLE};
        snprintf(header->name, sizeof header->name, "node-%zu", i + 1);
        PacketWriter writer;
        begin(swarm, &swarm->nodes[i], &writer);
        finish(swarm, &writer);
        if (i % 10 == 0) {
            pause_for_answers(swarm);
        }
    }
    for (int i = 0; i < PATIENCE_S * 1000 && swarm->challenged < swarm->count; i++) {
        pause_for_answers(swarm);
    }
}

/* The nodes take turns, evenly spread over each tenth of a second. */
static void play(Swarm *swarm, size_t seconds)
{
    double start_s = clock_monotonic_s();
    for (size_t turn = 0; turn < seconds * PACKETS_PER_S * swarm->count; turn++) {
        while (clock_monotonic_s() < start_s + (double)turn / PACKETS_PER_S / swarm->count) {
            pause_for_answers(swarm);
        }
        size_t index = turn % swarm->count, tenth = turn / swarm->count;
        if (index == 0) {
            take_acknowledgements(swarm); /* also when it is too late ever to pause */
        }
        report(swarm, &swarm->nodes[index], (tenth + index) % PACKETS_PER_S == 0);
    }
    swarm->took_s = clock_monotonic_s() - start_s;
    for (int i = 0; i < COMMIT_PATIENCE_S * 1000 && swarm->acknowledged < swarm->records; i++) {
        pause_for_answers(swarm);
    }
}

int main(int count, char **words)
{
    static Swarm swarm;
    Error error = {"usage: bench.coordinator.swarm PORT KEY_FILE NODES SECONDS"};
    address_from_number("127.0.0.1", 0, &swarm.to);
    swarm.udp = udp_open_at(&swarm.to, &error);
    if (swarm.udp < 0 || count != 5 || !key_read_file(words[2], &swarm.key, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_USAGE;
    }
    udp_reserve(swarm.udp, 16 << 20);
    address_set_port(&swarm.to, strtoul(words[1], NULL, 10));
    swarm.count = max_size(strtoul(words[3], NULL, 10), 1);
    swarm.nodes = allocate(swarm.count, sizeof *swarm.nodes);
    swarm.began_s = clock_monotonic_s();

    float values[BANDS];
    for (size_t i = 0; i < BANDS; i++) {
        values[i] = -noise(&swarm);
    }
    readings_append(&swarm.readings, "gain", "dB", values, 1);
    readings_append(&swarm.readings, "loudest_hz", "Hz", &(float){440}, 1);
    readings_append(&swarm.readings, "band", "dB", values, BANDS);
    readings_append(&swarm.readings, "reduction", "dB", values, BANDS);

    introduce(&swarm);
    swarm.packets = 0;
    play(&swarm, strtoul(words[4], NULL, 10));
    printf("{\"packets\": %ld, \"records\": %ld, \"acknowledged\": %ld, \"took_s\": %.2f}\n",
           swarm.packets, swarm.records, swarm.acknowledged, swarm.took_s);
    free(swarm.nodes);
    return EXIT_SUCCESS;
}
