/* Shoal's packets, as docs/developers/protocol.md describes them: each is one flat OSC bundle that
 * fits any MTU. A node sends reports, and a coordinator answers with acknowledgements.
 *
 * These functions keep no state, so any thread but the audio thread may call them. A NULL key
 * means a trusted network: nothing is signed, and signatures are not checked. */
#pragma once

#include "common/net/key.h"
#include "common/net/report.h"

enum {
    PROTOCOL_VERSION = 1,
    PROTOCOL_DEFAULT_PORT = 7465,
    PROTOCOL_MAX_BYTES = 1232, /* IPv6's smallest MTU, less the headers */
    PACKET_MAX_RECORDS = 8,
    PACKET_MAX_EVENTS = 16,
    ACK_MAX_RANGES = 22,
    /* A node sends again what has not been acknowledged after this long. */
    PROTOCOL_RESEND_S = 2,
};

typedef struct {
    size_t size;
    uint8_t bytes[PROTOCOL_MAX_BYTES];
} Datagram;

/* Why a packet was dropped. */
typedef enum {
    PACKET_OK,
    PACKET_OVERSIZED,
    PACKET_MALFORMED, /* truncated, not OSC, or not Shoal's */
    PACKET_NESTED,
    PACKET_FUTURE_DATED,
    PACKET_OTHER_VERSION,
    PACKET_FORGED,   /* no signature, or a wrong one */
    PACKET_REPLAYED, /* this and the next come from session_admit() */
    PACKET_UNPROVEN,
    PACKET_VERDICT_COUNT,
} PacketVerdict;

/* "ok", "oversized", "future-dated"... */
extern const char *const PACKET_VERDICT_NAMES[PACKET_VERDICT_COUNT];

typedef struct {
    Id node;
    Id run;           /* random at each start of the node */
    uint32_t counter; /* 1, 2, 3... over the run's packets, whoever they go to */
    uint32_t route;   /* the node's own label for the address that it sent to */
    Id challenge;     /* from that coordinator's last acknowledgement; 0 before the first */
    double uptime_s;  /* when it was sent, since the run began */
    char ensemble[NAME_SIZE];
    char name[NAME_SIZE];
} PacketHeader;

/* A report. Any part but the header may be absent. Readings and links that do not fit one packet
 * are spread over several, and node_view_update() puts them together. */
typedef struct {
    PacketHeader header;

    bool has_meters;
    Meters meters;
    Readings readings; /* only with meters */

    bool has_info;
    NodeInfo info;

    bool has_links;
    size_t link_total;             /* how many the node has */
    size_t link_first, link_count; /* which of them are here, from links[0] on */
    LinkReport links[REPORT_MAX_LINKS];

    TroubleList troubles; /* some of them; the records say which are raised */

    /* These may be hours old, out of order, or already stored. */
    size_t record_count, event_count;
    Record records[PACKET_MAX_RECORDS];
    Event events[PACKET_MAX_EVENTS];
} Packet;

/* `size` may be more than PROTOCOL_MAX_BYTES, as udp_receive() gives it; the bytes are then not
 * read. The packet means nothing unless the verdict is PACKET_OK. */
PacketVerdict packet_decode(const void *bytes, size_t size, const Key *key, Packet *packet);

/* Builds a report, part by part. Each part fits an empty packet. An addition that does not fit
 * returns false and changes nothing. */
typedef struct {
    Datagram datagram;
    char name[NAME_SIZE];
} PacketWriter;

void packet_begin(PacketWriter *writer, const PacketHeader *header);
bool packet_add_info(PacketWriter *writer, const NodeInfo *info);
bool packet_add_record(PacketWriter *writer, const Record *record);
bool packet_add_event(PacketWriter *writer, const Event *event);
bool packet_add_trouble(PacketWriter *writer, const Trouble *trouble);

/* These two go into an empty packet. They add the items from `first` on, as many as fit, and
 * return where the next packet should go on from. */
size_t packet_add_live(PacketWriter *writer, const Meters *meters, const Readings *readings,
                       size_t first);
size_t packet_add_links(PacketWriter *writer, const LinkReport *links, size_t count, size_t first);

/* Signs it. The result lies in the writer. */
const Datagram *packet_finish(PacketWriter *writer, const Key *key);

typedef enum { STREAM_RECORDS, STREAM_EVENTS, STREAM_COUNT } Stream;

typedef struct {
    Stream stream;
    uint32_t first, last; /* sequences, both included */
} StoredRange;

/* Says what a coordinator has safely stored, doubles included. It need not repeat itself: if it
 * is lost, the node sends those records again. session_acknowledgement() starts one. */
typedef struct {
    Id coordinator; /* of its log: when this changes, the node sends all that it has again */
    Id node, run;
    uint32_t counter, route; /* of the newest packet that it answers */
    Id challenge;
    /* Records that it has but has not committed. The node keeps them, and need not repeat them
     * until an answer leaves them out. Both are 0 for none. */
    uint32_t held_first, held_last;
    size_t range_count;
    StoredRange ranges[ACK_MAX_RANGES];
} Ack;

/* False when it is full: send it and start another, or leave the rest to be sent again. */
bool ack_add(Ack *ack, Stream stream, uint32_t sequence);
bool ack_add_range(Ack *ack, StoredRange range);

void ack_encode(const Ack *ack, const Key *key, Datagram *datagram);
PacketVerdict ack_decode(const void *bytes, size_t size, const Key *key, Ack *ack);
