/* Writes the log in a thread of its own, so that a slow disk never holds up the packets. It
 * commits once a second, sooner for an event, and only then acknowledges. What it has no room or
 * no disk for is not acknowledged, so the node sends it again.
 *
 * Any thread may call it, and no call waits for the disk. */
#pragma once

#include "common/net/address.h"
#include "common/net/protocol.h"
#include "coordinator/store/store.h"

/* These are called on the recorder's thread. */
typedef struct {
    void (*acknowledge)(void *context, const Ack *ack, const Address *to);
    /* Writing has begun to fail for this reason; or, with NULL, works again. */
    void (*failing)(void *context, const char *reason);
    void *context;
} RecorderListener;

typedef struct Recorder Recorder;

/* It alone uses the store until it is freed. */
Recorder *recorder_new(Store *store, Retention retention, RecorderListener listener);

/* Commits what is waiting. */
void recorder_free(Recorder *recorder);

/* Takes a packet's records and events. `run_began` is the time at which the node's uptime was 0,
 * and `ack` the answer to fill in and send once they are stored. */
void recorder_add_packet(Recorder *recorder, const Packet *packet, double run_began, const Ack *ack,
                         const Address *from);

/* The coordinator's own entries. Nobody would send them again, so they wait out a full disk. */
void recorder_add_event(Recorder *recorder, const LogEvent *event);
void recorder_add_node(Recorder *recorder, const KnownNode *node);

typedef struct {
    bool failing;
    double failing_since;
    char reason[TEXT_SIZE];
    int64_t size_bytes;
    uint64_t records, events; /* committed since the start, doubles included */
    uint64_t deferred;        /* packets left for the node to send again */
} RecorderStatus;

RecorderStatus recorder_status(Recorder *recorder);
