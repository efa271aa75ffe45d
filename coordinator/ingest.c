#include "coordinator/ingest.h"

#include <string.h>

#include "common/clock.h"
#include "common/log.h"

enum { MAX_PACKETS_AT_ONCE = 4096 };

/* Longer than the socket ever goes unread, unless the coordinator itself is held up. */
static const double HELD_UP_S = 0.5;

void ingest_acknowledge(const Ingest *ingest, const Ack *ack, const UdpPath *path)
{
    Datagram datagram;
    ack_encode(ack, ingest->key, &datagram);
    udp_send_along(ingest->udp, path, datagram.bytes, datagram.size);
}

/* Returns the outcome to count. The packet has waited at the socket for `queued_s`. */
static int take_packet(Ingest *ingest, const Packet *packet, const UdpPath *path, Now now,
                       double queued_s)
{
    const PacketHeader *header = &packet->header;
    if (strcmp(header->ensemble, ingest->ensemble) != 0) {
        return OUTCOME_OTHER_ENSEMBLE;
    }
    Session *session = fleet_session(ingest->fleet, header->node, now);
    if (!session) {
        return OUTCOME_TOO_MANY_NODES;
    }
    PacketVerdict verdict =
        session_admit(session, header, ingest->key != NULL, now.monotonic_s - queued_s);
    if (verdict == PACKET_UNPROVEN) {
        Ack challenge = session_acknowledgement(session, header, ingest->log_id);
        ingest_acknowledge(ingest, &challenge, path);
    }
    if (verdict != PACKET_OK) {
        return verdict;
    }
    /* The fleet first: that a node has stopped must be on the disk before it is acknowledged. */
    fleet_hear(ingest->fleet, packet, &path->remote, now);
    if (packet->record_count + packet->event_count > 0) {
        Ack ack = session_acknowledgement(session, header, ingest->log_id);
        double run_began = now.wall_s - session_age_s(session, 0, now.monotonic_s);
        recorder_add_packet(ingest->recorder, packet, run_began, &ack, path);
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

bool ingest_receive(Ingest *ingest, const ClockSetting *clock)
{
    uint8_t bytes[PROTOCOL_MAX_BYTES];
    Packet packet;
    for (int i = 0; i < MAX_PACKETS_AT_ONCE; i++) {
        UdpPath path;
        double age_s = 0;
        ssize_t size = udp_receive_along(ingest->udp, bytes, sizeof bytes, &path, &age_s);
        double now_s = clock_monotonic_s(), unread_s = now_s - ingest->drained_s;
        if (size < 0) {
            ingest->drained_s = now_s;
            return true;
        }
        int outcome = packet_decode(bytes, size, ingest->key, &packet);
        if (outcome == PACKET_OK) {
            /* The kernel's stamp is by the wall clock, which may have stepped since. */
            bool held_up = unread_s > HELD_UP_S && age_s > 0 && age_s < unread_s + HELD_UP_S;
            Now now = {now_s, clock_setting_time(clock, now_s)};
            outcome = take_packet(ingest, &packet, &path, now, held_up ? age_s : 0);
        }
        count(ingest, outcome, &path.remote);
    }
    return false;
}
