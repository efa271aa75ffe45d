/* A node's own words for its latest troubles, kept for the alerts that its records open, now or
 * in a backlog. One thread at a time. */
#pragma once

#include "common/net/protocol.h"
#include "coordinator/fleet/alerts.h"

enum { PARTICULARS_KEPT = 2 * TROUBLE_KIND_COUNT };

/* Starts as all zeros, with each run. */
typedef struct {
    size_t count;
    Trouble items[PARTICULARS_KEPT];
} Particulars;

/* From the packet's troubles, and from the events that raised them. */
void particulars_take(Particulars *particulars, const Packet *packet);

/* The last that was said of this alert by that time; NULL when there is nothing. */
const char *particulars_text(const Particulars *particulars, AlertKind kind, double uptime_s);
