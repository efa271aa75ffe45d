#include "coordinator/ingest.h"

#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/net/udp.h"

enum { MAX_PACKETS_AT_ONCE = 4096 };

void ingest_acknowledge(const Ingest *ingest, const Ack *ack, const Address *to)
{
    Datagram datagram;
    ack_encode(ack, ingest->key, &datagram);
    udp_send(ingest->udp, to, datagram.bytes, datagram.size);
}

/* Returns the outcome to count. */
static int take_packet(Ingest *ingest, const Packet *packet, const Address *from)
{
    const PacketHeader *header = &packet->header;
    if (strcmp(header->ensemble, ingest->ensemble) != 0) {
        return OUTCOME_OTHER_ENSEMBLE;
    }
    Now now = {clock_monotonic_s(), clock_wall_s()};
    Session *session = fleet_session(ingest->fleet, header->node, now);
    if (!session) {
        return OUTCOME_TOO_MANY_NODES;
    }
    PacketVerdict verdict = session_admit(session, header, ingest->key != NULL, now.monotonic_s);
    if (verdict == PACKET_UNPROVEN) {
        Ack challenge = session_acknowledgement(session, header, ingest->log_id);
        ingest_acknowledge(ingest, &challenge, from);
    }
    if (verdict != PACKET_OK) {
        return verdict;
    }
    /* The fleet first: that a node has stopped must be on the disk before it is acknowledged. */
    fleet_hear(ingest->fleet, packet, from, now);
    if (packet->record_count + packet->event_count > 0) {
        Ack ack = session_acknowledgement(session, header, ingest->log_id);
        double run_began = now.wall_s - session_age_s(session, 0, now.monotonic_s);
        recorder_add_packet(ingest->recorder, packet, run_began, &ack, from);
    }
    return PACKET_OK;
}

static void count(Ingest *ingest, int outcome, const Address *from)
{
    static const char *const HINTS[OUTCOME_COUNT] = {
        [PACKET_FORGED] = "; does that node have the ensemble key?",
        [PACKET_OTHER_VERSION] = "; the coordinator must be at least as new as its nodes",
        [OUTCOME_OTHER_ENSEMBLE] = "; see the `ensemble` setting on both sides",
        [OUTCOME_TOO_MANY_NODES] = "; see the `max_nodes` setting",
    };
    bool first = ingest->counts.packets[outcome]++ == 0;
    if (first && outcome != PACKET_OK && outcome != PACKET_UNPROVEN) {
        log_warning("dropped a packet from %s (%s), and will only count further ones%s",
                    address_show(from).text, outcome_name(outcome),
                    HINTS[outcome] ? HINTS[outcome] : "");
    }
}

bool ingest_receive(Ingest *ingest)
{
    uint8_t bytes[PROTOCOL_MAX_BYTES];
    Packet packet;
    for (int i = 0; i < MAX_PACKETS_AT_ONCE; i++) {
        Address from;
        ssize_t size = udp_receive(ingest->udp, bytes, sizeof bytes, &from);
        if (size < 0) {
            return true;
        }
        PacketVerdict verdict = packet_decode(bytes, size, ingest->key, &packet);
        count(ingest, verdict == PACKET_OK ? take_packet(ingest, &packet, &from) : (int)verdict,
              &from);
    }
    return false;
}
