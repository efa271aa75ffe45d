/* Decides which packets a node sends, and reads the answers. It has no socket and no clock of its
 * own; times are the run's uptime. One thread at a time.
 *
 * What is new goes out once to every destination. What has not been acknowledged goes out again,
 * at a bounded rate, but only to a destination that is answering: a plain OSC listener gets no
 * repeats, and a dead link no flood. */
#pragma once

#include "node/host/telemetry/destinations.h"

enum { CATCH_UP_PACKETS_PER_S = 20 }; /* to each coordinator */

/* Set the fields down to `context`, and leave the rest zero. */
typedef struct {
    PacketHeader header; /* node, run, name and ensemble */
    const Key *key;
    const Journal *journal;
    void (*send)(void *context, const Address *to, const Datagram *datagram);
    void *context;

    NodeInfo info;
    LinkReport links[REPORT_MAX_LINKS];
    size_t link_count;
    TroubleList troubles;
    Destinations destinations;
    bool hurried; /* the node is stopping, and cannot wait long for acknowledgements */

    uint32_t announced[STREAM_COUNT];
    double catch_up_s;
    uint32_t rejected; /* reported together with info.rejected */
} Courier;

void courier_send_live(Courier *courier, const Meters *meters, const Readings *readings,
                       double now_s);

/* Sends whatever else is due. Call it after adding to the journal, and ten times a second. */
void courier_tend(Courier *courier, double now_s);

PacketVerdict courier_receive(Courier *courier, const void *bytes, size_t size, double now_s);

/* Whether every coordinator that is answering has stored everything. */
bool courier_is_settled(Courier *courier, double now_s);
