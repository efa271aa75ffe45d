#include "node/host/telemetry/destinations.h"

#include <math.h>

/* Long enough for several acknowledgements in a row to be lost. */
static const double SILENT_AFTER_S = 5;

static void meet_coordinator(Destination *destination, Id coordinator)
{
    destination->coordinator = coordinator;
    for (Stream stream = 0; stream < STREAM_COUNT; stream++) {
        destination->ledgers[stream] = (Ledger){.stream = stream};
    }
}

static void open_destination(Destination *destination, Id advertised, uint32_t counter)
{
    *destination = (Destination){
        .advertised = advertised,
        .answered_counter = counter,
        .answered_s = -INFINITY,
    };
    meet_coordinator(destination, advertised);
}

static void set_addresses(Destinations *all, Destination *destination, const AddressList *addresses)
{
    destination->wanted = true;
    if (address_list_equal(&destination->addresses, addresses)) {
        return;
    }
    size_t chosen = 0;
    for (size_t i = 0; destination->answered_s >= 0 && i < addresses->count; i++) {
        if (address_equal(&addresses->items[i],
                          &destination->addresses.items[destination->chosen])) {
            chosen = i;
        }
    }
    destination->addresses = *addresses;
    destination->chosen = chosen;
    destination->needs_status = true;
    if (!destination->first_route) {
        destination->first_route = all->routes_made + 1;
        all->routes_made += ADDRESS_LIST_MAX;
    }
}

void destinations_set_monitor(Destinations *all, size_t index, const AddressList *addresses,
                              uint32_t counter)
{
    if (!all->items[index].wanted) {
        open_destination(&all->items[index], 0, counter);
    }
    set_addresses(all, &all->items[index], addresses);
}

static Destination *find_advertised(Destinations *all, Id id)
{
    for (size_t i = MAX_MONITORS; i < MAX_DESTINATIONS; i++) {
        if (all->items[i].advertised == id) {
            return &all->items[i];
        }
    }
    return NULL;
}

/* One that has gone keeps its ledgers until its place is needed. */
static Destination *find_vacant(Destinations *all, double now_s)
{
    Destination *vacant = find_advertised(all, 0);
    for (size_t i = MAX_MONITORS; !vacant && i < MAX_DESTINATIONS; i++) {
        if (!all->items[i].wanted && !destination_is_answering(&all->items[i], now_s)) {
            vacant = &all->items[i];
        }
    }
    return vacant;
}

void destinations_set_found(Destinations *all, const Service *services, size_t count,
                            uint32_t counter, double now_s)
{
    for (size_t i = MAX_MONITORS; i < MAX_DESTINATIONS; i++) {
        all->items[i].wanted = false;
        for (size_t j = 0; j < count; j++) {
            all->items[i].wanted |= all->items[i].advertised == services[j].id;
        }
    }
    for (size_t i = 0; i < count; i++) {
        Destination *destination = find_advertised(all, services[i].id);
        if (!destination && (destination = find_vacant(all, now_s))) {
            open_destination(destination, services[i].id, counter);
        }
        if (destination) {
            set_addresses(all, destination, &services[i].addresses);
        }
    }
}

bool destination_is_answering(const Destination *destination, double now_s)
{
    return destination->addresses.count && now_s - destination->answered_s < SILENT_AFTER_S;
}

bool destination_is_in_use(const Destinations *all, const Destination *destination, double now_s)
{
    bool answering = destination_is_answering(destination, now_s);
    for (const Destination *other = all->items; other < all->items + MAX_DESTINATIONS; other++) {
        if (other->coordinator == destination->coordinator &&
            destination_is_answering(other, now_s) && (other < destination || !answering)) {
            return false;
        }
    }
    return answering || (destination->wanted && destination->addresses.count);
}

static Destination *find_route(Destinations *all, uint32_t route)
{
    for (size_t i = 0; i < MAX_DESTINATIONS; i++) {
        if (route - all->items[i].first_route < all->items[i].addresses.count) {
            return &all->items[i];
        }
    }
    return NULL;
}

/* Returns whether any of it was news. */
static bool mark_stored(Destination *destination, const Ack *ack, const Journal *journal)
{
    bool news = false;
    for (size_t i = 0; i < ack->range_count; i++) {
        StoredRange range = ack->ranges[i];
        news |= ledger_mark_stored(&destination->ledgers[range.stream], journal, range.first,
                                   range.last);
    }
    return news;
}

bool destinations_acknowledge(Destinations *all, const Ack *ack, const Journal *journal,
                              double now_s)
{
    Destination *destination = find_route(all, ack->route);
    if (!destination) {
        return false;
    }
    int32_t lead = (int32_t)(ack->counter - destination->answered_counter);
    bool known = ack->coordinator == destination->coordinator;
    if (lead <= 0) {
        /* A late one, or the second part of a long one, can only add to what is stored. */
        return known && mark_stored(destination, ack, journal);
    }
    if (!known) {
        meet_coordinator(destination, ack->coordinator);
    }
    destination->needs_status |= ack->challenge != destination->challenge;
    destination->challenge = ack->challenge;
    destination->chosen = ack->route - destination->first_route;
    destination->answered_counter = ack->counter;
    destination->answered_s = now_s;
    destination->ledgers[STREAM_RECORDS].held_first = ack->held_first;
    destination->ledgers[STREAM_RECORDS].held_last = ack->held_last;
    for (size_t i = 0; i < MAX_DESTINATIONS; i++) {
        if (all->items[i].coordinator == ack->coordinator) {
            mark_stored(&all->items[i], ack, journal);
        }
    }
    return true;
}
