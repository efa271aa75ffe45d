/* What waits to be written to the log. For this folder alone; one thread at a time. */
#pragma once

#include "coordinator/entries.h"
#include "coordinator/store/receipts.h"

enum { QUEUE_CAPACITY = 8192 };

typedef struct {
    enum { ENTRY_RECORD, ENTRY_EVENT, ENTRY_NODE, ENTRY_DELIVERY, ENTRY_ACK } kind;
    union {
        struct {
            Id node, run;
            double time;
            Record record;
        } second;
        LogEvent event;
        KnownNode node;
        int64_t notice;
        struct {
            Ack ack;
            UdpPath path;
        } answer;
    };
} Entry;

/* Starts as all zeros; free `entries`. */
typedef struct {
    Entry *entries;
    size_t count, capacity;
} Queue;

/* A full queue drops the entry. */
void queue_push(Queue *queue, const Entry *entry);

/* Adds a packet's records and events and then the answer, or nothing if they do not all fit. */
bool queue_push_packet(Queue *queue, const Packet *packet, double run_began, const Ack *ack,
                       const UdpPath *path);

/* Empties `later` into the queue. A node's description replaces any among the first `stale`
 * entries, since without that they would crowd out the events during a long failure. */
void queue_take_over(Queue *queue, size_t stale, Queue *later);

/* Moves every time in it. */
void queue_redate(Queue *queue, double step_s);
