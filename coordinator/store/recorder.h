/* Writes the log in a thread of its own, so that a slow disk never holds up the packets. It first
 * checks the file. Then it adds what has come each second, and commits as often as the store
 * advises, or sooner for an event or a backlog. Only then does it acknowledge. What it has no room
 * or no disk for is not acknowledged, so the node sends it again.
 *
 * Any thread may call it, and no call waits for the disk. */
#pragma once

#include "coordinator/store/receipts.h"
#include "coordinator/store/store.h"

typedef struct {
    Acknowledger *acknowledge; /* on the recorder's thread, or within recorder_add_packet() */
    /* On the recorder's thread: writing has begun to fail for this reason; or, with NULL, works. */
    void (*failing)(void *context, const char *reason);
    void *context;
} RecorderListener;

typedef struct Recorder Recorder;

/* It alone writes the store until it is freed. It must be started before that. */
Recorder *recorder_new(Store *store, Retention retention, ClockSetting clock,
                       RecorderListener listener);
void recorder_start(Recorder *recorder);

/* Commits what is waiting, unless the file has not been checked yet. */
void recorder_free(Recorder *recorder);

/* What is added from now on is dated by this. `step_s` is by how much the earlier times are out. */
void recorder_set_clock(Recorder *recorder, ClockSetting clock, double step_s);

/* Takes a packet's records and events. `run_began` is the time at which the node's uptime was 0,
 * and `ack` the answer to fill in and send once they are stored. */
void recorder_add_packet(Recorder *recorder, const Packet *packet, double run_began, const Ack *ack,
                         const UdpPath *path);

/* The coordinator's own entries. Nobody would send them again, so they wait out a full disk. */
void recorder_add_event(Recorder *recorder, const LogEvent *event);
void recorder_add_node(Recorder *recorder, const KnownNode *node);
void recorder_mark_delivered(Recorder *recorder, int64_t notice);

typedef enum { LOG_CHECKING, LOG_OPEN, LOG_REFUSED } LogState;

typedef struct {
    LogState state;
    bool failing; /* also when it is refused, which the listener is not told */
    double failing_since;
    Error reason;
    int64_t size_bytes;
    uint64_t records, events; /* added since the start */
    uint64_t deferred;        /* packets left for the node to send again */
} RecorderStatus;

RecorderStatus recorder_status(Recorder *recorder);
