#include "node/host/telemetry/courier.h"

#include <math.h>

static const double HURRIED_PATIENCE_S = 0.1;
enum { CATCH_UP_BURST = 4 };

/* One packet on its way to one address. */
typedef struct {
    Courier *courier;
    const Destination *destination;
    size_t address;
    double now_s;
    PacketWriter writer;
} Parcel;

static void begin(Parcel *parcel)
{
    PacketHeader *header = &parcel->courier->header;
    header->counter++;
    header->route = parcel->destination->first_route + (uint32_t)parcel->address;
    header->challenge = parcel->destination->challenge;
    header->uptime_s = parcel->now_s;
    packet_begin(&parcel->writer, header);
}

static void post(Parcel *parcel)
{
    const Courier *courier = parcel->courier;
    courier->send(courier->context, &parcel->destination->addresses.items[parcel->address],
                  packet_finish(&parcel->writer, courier->key));
}

static Parcel parcel_for(Courier *courier, const Destination *destination, double now_s)
{
    return (Parcel){courier, destination, destination->chosen, .now_s = now_s};
}

static bool add_entry(Parcel *parcel, Stream stream, uint32_t sequence)
{
    if (stream == STREAM_RECORDS) {
        Record record = journal_record(parcel->courier->journal, sequence);
        return packet_add_record(&parcel->writer, &record);
    }
    Event event = journal_event(parcel->courier->journal, sequence);
    return packet_add_event(&parcel->writer, &event);
}

/* Walks the destinations in use, starting from NULL. A coordinator answers the last packet that
 * it got, so the best ways to it, which come first in the table, are served last. */
static Destination *next_in_use(Courier *courier, Destination *after, double now_s)
{
    Destinations *all = &courier->destinations;
    for (size_t i = after ? (size_t)(after - all->items) : MAX_DESTINATIONS; i-- > 0;) {
        if (destination_is_in_use(all, &all->items[i], now_s)) {
            return &all->items[i];
        }
    }
    return NULL;
}

void courier_send_live(Courier *courier, const Meters *meters, const Readings *readings,
                       double now_s)
{
    for (Destination *to = NULL; (to = next_in_use(courier, to, now_s));) {
        Parcel parcel = parcel_for(courier, to, now_s);
        size_t next = 0;
        do {
            begin(&parcel);
            next = packet_add_live(&parcel.writer, meters, readings, next);
            post(&parcel);
        } while (next < readings->count);
    }
}

static void send_links(Parcel *parcel)
{
    const Courier *courier = parcel->courier;
    size_t next = 0;
    do {
        begin(parcel);
        next = packet_add_links(&parcel->writer, courier->links, courier->link_count, next);
        post(parcel);
    } while (next < courier->link_count);
}

static void add_new_events(Parcel *parcel)
{
    const Courier *courier = parcel->courier;
    uint32_t newest = journal_newest(courier->journal, STREAM_EVENTS);
    for (uint32_t sequence = courier->announced[STREAM_EVENTS] + 1; sequence <= newest;) {
        if (add_entry(parcel, STREAM_EVENTS, sequence)) {
            sequence++;
        } else {
            post(parcel);
            begin(parcel);
        }
    }
}

static void add_troubles(Parcel *parcel)
{
    const TroubleList *troubles = &parcel->courier->troubles;
    for (size_t i = 0; i < troubles->count;) {
        if (packet_add_trouble(&parcel->writer, &troubles->items[i])) {
            i++;
        } else {
            post(parcel);
            begin(parcel);
        }
    }
}

/* The newest record goes ahead of any backlog, since it says how the node is now. */
static void send_news(Parcel *parcel, bool with_status)
{
    const Courier *courier = parcel->courier;
    uint32_t newest = journal_newest(courier->journal, STREAM_RECORDS);
    begin(parcel);
    if (with_status) {
        NodeInfo info = courier->info;
        info.rejected += courier->rejected;
        packet_add_info(&parcel->writer, &info);
        if (newest) {
            add_entry(parcel, STREAM_RECORDS, newest);
        }
        add_troubles(parcel);
    }
    add_new_events(parcel);
    post(parcel);
}

/* Until one of its addresses answers, each of them is tried. */
static void send_status(Parcel *parcel)
{
    const Destination *destination = parcel->destination;
    if (!destination_is_answering(destination, parcel->now_s)) {
        for (parcel->address = destination->addresses.count; parcel->address-- > 0;) {
            if (parcel->address != destination->chosen) {
                send_news(parcel, true);
            }
        }
    }
    parcel->address = destination->chosen;
    send_links(parcel);
    send_news(parcel, true);
}

static bool has_news(const Courier *courier, Stream stream)
{
    return courier->announced[stream] != journal_newest(courier->journal, stream);
}

static void announce(Courier *courier, double now_s)
{
    for (Destination *to = NULL; (to = next_in_use(courier, to, now_s));) {
        Parcel parcel = parcel_for(courier, to, now_s);
        if (to->needs_status || has_news(courier, STREAM_RECORDS)) {
            send_status(&parcel);
        } else if (has_news(courier, STREAM_EVENTS)) {
            send_news(&parcel, false);
        }
        to->needs_status = false;
    }
    for (Stream stream = 0; stream < STREAM_COUNT; stream++) {
        courier->announced[stream] = journal_newest(courier->journal, stream);
    }
}

/* Sends at most one packet. Events go first, since they say why. */
static void catch_up(Courier *courier, Destination *destination, double now_s)
{
    double patience_s = courier->hurried ? HURRIED_PATIENCE_S : PROTOCOL_RESEND_S;
    Parcel parcel = parcel_for(courier, destination, now_s);
    bool begun = false;
    for (size_t stream = STREAM_COUNT; stream-- > 0;) {
        Ledger *ledger = &destination->ledgers[stream];
        for (uint32_t next; (next = ledger_next(ledger, courier->journal, now_s, patience_s));) {
            if (!begun) {
                begin(&parcel);
                begun = true;
            }
            if (!add_entry(&parcel, stream, next)) {
                break;
            }
            ledger_mark_sent(ledger, next);
        }
    }
    if (begun) {
        post(&parcel);
    }
}

void courier_tend(Courier *courier, double now_s)
{
    announce(courier, now_s);
    const double interval_s = 1.0 / CATCH_UP_PACKETS_PER_S;
    courier->catch_up_s = fmax(courier->catch_up_s, now_s - CATCH_UP_BURST * interval_s);
    while (courier->catch_up_s + interval_s <= now_s) {
        courier->catch_up_s += interval_s;
        for (Destination *to = NULL; (to = next_in_use(courier, to, now_s));) {
            if (destination_is_answering(to, now_s)) {
                catch_up(courier, to, now_s);
            }
        }
    }
}

static PacketVerdict take_acknowledgement(Courier *courier, const void *bytes, size_t size,
                                          double now_s)
{
    Ack ack;
    PacketVerdict verdict = ack_decode(bytes, size, courier->key, &ack);
    if (verdict != PACKET_OK) {
        return verdict;
    }
    const PacketHeader *sent = &courier->header;
    if ((int32_t)(ack.counter - sent->counter) > 0 && ack.run == sent->run) {
        return PACKET_FUTURE_DATED;
    }
    bool fresh = ack.node == sent->node && ack.run == sent->run &&
                 destinations_acknowledge(&courier->destinations, &ack, courier->journal, now_s);
    return fresh ? PACKET_OK : PACKET_REPLAYED;
}

PacketVerdict courier_receive(Courier *courier, const void *bytes, size_t size, double now_s)
{
    PacketVerdict verdict = take_acknowledgement(courier, bytes, size, now_s);
    courier->rejected += verdict != PACKET_OK;
    return verdict;
}

bool courier_is_settled(Courier *courier, double now_s)
{
    bool settled = true;
    for (Destination *to = NULL; (to = next_in_use(courier, to, now_s));) {
        for (Stream stream = 0; stream < STREAM_COUNT; stream++) {
            settled &= !destination_is_answering(to, now_s) ||
                       ledger_is_settled(&to->ledgers[stream], courier->journal);
        }
    }
    return settled;
}
