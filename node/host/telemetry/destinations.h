/* The places that a node reports to: addresses that the user gave, and coordinators that were
 * found. Acknowledgements decide which address of each is used, and what it is still owed.
 * Times are the run's uptime. One thread at a time. */
#pragma once

#include "common/net/discovery.h"
#include "node/host/telemetry/ledger.h"

enum { MAX_MONITORS = 8, MAX_FOUND = 8, MAX_DESTINATIONS = MAX_MONITORS + MAX_FOUND };

typedef struct {
    bool wanted;   /* given by the user, or advertised at present */
    Id advertised; /* 0 for a monitor */
    AddressList addresses;
    size_t chosen;        /* the address that answered last */
    uint32_t first_route; /* its addresses' routes count from here */
    bool needs_status;    /* it should not have to wait for the next second */

    /* From its acknowledgements. */
    Id coordinator, challenge;
    uint32_t answered_counter;
    double answered_s;
    Ledger ledgers[STREAM_COUNT];
} Destination;

/* Starts as all zeros. The monitors come first. */
typedef struct {
    Destination items[MAX_DESTINATIONS];
    uint32_t routes_made;
} Destinations;

/* `counter` is that of the last packet sent: no answer to it or an older one is believed. */
void destinations_set_monitor(Destinations *all, size_t index, const AddressList *addresses,
                              uint32_t counter);
void destinations_set_found(Destinations *all, const Service *services, size_t count,
                            uint32_t counter, double now_s);

bool destination_is_answering(const Destination *destination, double now_s);

/* False when it has no address, has gone, or is a second way to a coordinator that answers. */
bool destination_is_in_use(const Destinations *all, const Destination *destination, double now_s);

/* Takes an acknowledgement of this run. False when it is a replay, or for no known route. */
bool destinations_acknowledge(Destinations *all, const Ack *ack, const Journal *journal,
                              double now_s);
