/* All that the coordinator knows of one node now, and how packets and time change it. It reads no
 * clock. Only the fleet uses these functions, under its lock. */
#pragma once

#include "common/net/discovery.h"
#include "common/net/session.h"
#include "common/net/view.h"
#include "coordinator/entries.h"
#include "coordinator/fleet/review.h"

typedef struct {
    double monotonic_s, wall_s;
} Now;

/* Is told what should be logged. It must not block or call the fleet. */
typedef struct {
    void (*event)(void *context, const LogEvent *event);
    void (*node)(void *context, const KnownNode *node);
    void *context;
} FleetListener;

typedef struct {
    bool open;
    bool this_boot; /* a step of the clock still moves `since` */
    double since;   /* wall clock */
    char text[TEXT_SIZE];
} Alert;

/* Over the records that came live. Each is NaN until it is known. */
typedef struct {
    double xruns, limited_samples, clipped_samples, resets;
} Totals;

typedef struct {
    KnownNode known; /* last_seen is NaN for a node that has only been advertised */
    Record latest;   /* its sequence is 0 until this run has sent one */
    bool listed;     /* there is something to show */
    bool present;    /* its packets are coming, and it has not said goodbye */
    bool advertised;
    AddressText address;
    double uptime_s, clock_error_s;
    float jack_load_percent;
    Totals totals;
    Alert alerts[NODE_ALERT_COUNT];
} NodeStatus;

typedef struct {
    NodeStatus status;
    NodeView view;
    Session session;
    AlertWatch watch;
    Particulars particulars;
    Review review;
    uint32_t backlog_through; /* the highest sequence that has come late */
    /* On the monotonic clock. */
    double added_s, heard_s, saved_s, advertised_s;
    double backlog_s; /* when a hole in its records last opened or shrank */
    struct {
        Id run;
        double at_s;
    } starts[ALERT_MAX_RESTARTS]; /* the newest first */
} Node;

/* What a change to a node needs from around it. */
typedef struct {
    const AlertConfig *config;
    FleetListener listener;
    Now now;
} NodeContext;

Node *node_new(Id id, Now now);
void node_free(Node *node);

/* Takes an admitted packet. */
void node_hear(Node *node, const Packet *packet, const Address *from, const NodeContext *context);

/* `service` is NULL when the node is not advertised. */
void node_set_advertised(Node *node, const Service *service, Now now);

/* Notices what has not come. Call it several times a second. */
void node_tick(Node *node, const NodeContext *context);

/* Moves the times that it has got since the machine booted, after a step of the clock. */
void node_redate(Node *node, double step_s);

/* Closes its alerts, and logs `reason` and that it is no longer expected. */
void node_forget(Node *node, const char *reason, const NodeContext *context);

/* A node's own word for its state, or "lost". */
const char *node_state_name(const NodeStatus *status);
