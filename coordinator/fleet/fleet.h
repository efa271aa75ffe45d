/* The nodes as they are now. One thread changes it, and any thread may copy from it.
 * It reads no clock, and holds its lock only for moments. */
#pragma once

#include "coordinator/fleet/node.h"

typedef struct {
    int max_nodes;
    double forget_after; /* days */
    TextList retired;    /* names or IDs */
} FleetConfig;

typedef struct Fleet Fleet;

/* Both configs outlive it. */
Fleet *fleet_new(const FleetConfig *config, const AlertConfig *alerts, FleetListener listener);
void fleet_free(Fleet *fleet);

/* Brings back what the log remembers: first the nodes, then the events of their open alerts. */
void fleet_restore_node(Fleet *fleet, const KnownNode *known, Now now);
void fleet_restore_alert(Fleet *fleet, const LogEvent *opened);

/* The session by which to admit a node's packets, valid until the next tick. It makes room for a
 * new node, and is NULL when there is none. */
Session *fleet_session(Fleet *fleet, Id id, Now now);

/* Takes a packet that its node's session has admitted. */
void fleet_hear(Fleet *fleet, const Packet *packet, const Address *from, Now now);

/* Takes the whole list of advertised nodes. */
void fleet_set_advertised(Fleet *fleet, const Service *services, size_t count, Now now);

/* Notices what has not come. Call it several times a second. */
void fleet_tick(Fleet *fleet, Now now);

/* The clock has stepped, and the times that it gave were out by this much. */
void fleet_redate(Fleet *fleet, double step_s);

typedef struct {
    Id *ids; /* the caller frees it */
    size_t count;
} NodeList;

/* In order of name. */
NodeList fleet_list(Fleet *fleet);

/* False when the node has gone. `view` may be NULL. */
bool fleet_copy(Fleet *fleet, Id id, NodeStatus *status, NodeView *view);

/* A listed node by its name or ID; 0 when there is none. */
Id fleet_find(Fleet *fleet, const char *name_or_id);
