/* Any bytes, as a coordinator and as a node receive them on a trusted network, where no signature
 * stands between a stranger and the parser. */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/net/session.h"
#include "common/net/view.h"
#include "tests/common/net/samples.h"

int LLVMFuzzerInitialize(int *argument_count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerInitialize(int *argument_count, char ***arguments)
{
    (void)argument_count, (void)arguments;
    const char *corpus = getenv("SHOAL_FUZZ_CORPUS");
    for (int kind = 0; corpus && kind < SAMPLE_KIND_COUNT; kind++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%d", corpus, kind);
        Datagram sample = sample_datagram(kind, NULL);
        FILE *file = fopen(path, "wb");
        assert(file);
        fwrite(sample.bytes, 1, sample.size, file);
        fclose(file);
    }
    return 0;
}

static void check_text(const char *text, size_t size)
{
    assert(memchr(text, 0, size));
    for (; *text; text++) {
        assert((uint8_t)*text >= ' ');
    }
}

static void check_view(const NodeView *view)
{
    const Readings *readings = &view->readings;
    assert(view->link_count <= REPORT_MAX_LINKS && readings->value_count <= REPORT_MAX_VALUES);
    for (size_t i = 0; i < readings->count; i++) {
        assert(readings->items[i].first + readings->items[i].count <= readings->value_count);
        check_text(readings->items[i].name, sizeof readings->items[i].name);
    }
    for (size_t i = 0; i < readings->value_count; i++) {
        assert(!isinf(readings->values[i]));
    }
    check_text(view->info.cue, sizeof view->info.cue);
}

static void receive_as_coordinator(const uint8_t *bytes, size_t size)
{
    static Packet packet;
    static NodeView view;
    static Session session;
    if (packet_decode(bytes, size, NULL, &packet) != PACKET_OK) {
        return;
    }
    check_text(packet.header.name, sizeof packet.header.name);
    session_admit(&session, &packet.header, false, 0);
    assert(session_admit(&session, &packet.header, false, 0) == PACKET_REPLAYED);
    node_view_update(&view, &packet);
    check_view(&view);
    assert(packet_decode(bytes, size, &SAMPLE_KEY, &packet) == PACKET_FORGED);
}

static void receive_as_node(const uint8_t *bytes, size_t size)
{
    Ack ack;
    if (ack_decode(bytes, size, NULL, &ack) == PACKET_OK) {
        Datagram again;
        Ack same;
        ack_encode(&ack, &SAMPLE_KEY, &again);
        assert(ack_decode(again.bytes, again.size, &SAMPLE_KEY, &same) == PACKET_OK);
        assert(same.run == ack.run && same.range_count == ack.range_count);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    receive_as_coordinator(bytes, size);
    receive_as_node(bytes, size);
    return 0;
}
