#include "coordinator/store/recorder.h"

#include <stdlib.h>
#include <time.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/net/thread.h"

enum {
    QUEUE_CAPACITY = 8192,
    COMMIT_EVERY_S = 1,  /* well within PROTOCOL_RESEND_S */
    RECOVERED_AFTER = 5, /* good commits in a row: on a nearly full disk a small one may fit */
};

static const double REST_S = 0.05; /* between commits, however many events come */

typedef struct {
    enum { ENTRY_RECORD, ENTRY_EVENT, ENTRY_NODE, ENTRY_ACK } kind;
    union {
        struct {
            Id node, run;
            double time;
            Record record;
        } second;
        LogEvent event;
        KnownNode node;
        struct {
            Ack ack;
            Address to;
        } answer;
    };
} Entry;

typedef struct {
    Entry *entries;
    size_t count, capacity;
} Queue;

typedef struct {
    Queue sent; /* by nodes */
    Queue own;
} Batch;

struct Recorder {
    Store *store;
    Retention retention;
    RecorderListener listener;
    pthread_t thread;
    Batch writing;
    int good_commits;

    pthread_mutex_t lock; /* for all that follows */
    pthread_cond_t wake;
    Batch waiting;
    bool urgent, ending;
    RecorderStatus status;
};

/* A full queue drops the entry. */
static void push(Queue *queue, const Entry *entry)
{
    if (queue->count == QUEUE_CAPACITY) {
        return;
    }
    if (queue->count == queue->capacity) {
        queue->capacity = max_size(2 * queue->capacity, 64);
        queue->entries = reallocate(queue->entries, queue->capacity, sizeof(Entry));
    }
    queue->entries[queue->count++] = *entry;
}

static void hurry(Recorder *recorder)
{
    recorder->urgent = true;
    pthread_cond_signal(&recorder->wake);
}

static void push_packet(Queue *queue, const Packet *packet, double run_began, Entry *answer)
{
    const PacketHeader *header = &packet->header;
    for (size_t i = 0; i < packet->record_count; i++) {
        const Record *record = &packet->records[i];
        push(queue, &(Entry){ENTRY_RECORD, .second = {header->node, header->run,
                                                      run_began + record->uptime_s, *record}});
        ack_add(&answer->answer.ack, STREAM_RECORDS, record->sequence);
    }
    for (size_t i = 0; i < packet->event_count; i++) {
        const Event *event = &packet->events[i];
        Entry entry = {ENTRY_EVENT, .event = {.time = run_began + event->uptime_s,
                                              .node = header->node,
                                              .run = header->run,
                                              .sequence = event->sequence,
                                              .severity = event->severity}};
        report_text(entry.event.name, sizeof entry.event.name, header->name);
        report_text(entry.event.kind, sizeof entry.event.kind, event->kind);
        report_text(entry.event.text, sizeof entry.event.text, event->text);
        push(queue, &entry);
        ack_add(&answer->answer.ack, STREAM_EVENTS, event->sequence);
    }
    push(queue, answer);
}

void recorder_add_packet(Recorder *recorder, const Packet *packet, double run_began, const Ack *ack,
                         const Address *from)
{
    pthread_mutex_lock(&recorder->lock);
    Queue *queue = &recorder->waiting.sent;
    if (queue->count + packet->record_count + packet->event_count < QUEUE_CAPACITY) {
        push_packet(queue, packet, run_began, &(Entry){ENTRY_ACK, .answer = {*ack, *from}});
    } else {
        recorder->status.deferred++;
    }
    if (packet->event_count > 0 || queue->count > QUEUE_CAPACITY / 2) {
        hurry(recorder);
    }
    pthread_mutex_unlock(&recorder->lock);
}

static void add_own(Recorder *recorder, const Entry *entry)
{
    pthread_mutex_lock(&recorder->lock);
    push(&recorder->waiting.own, entry);
    if (entry->kind == ENTRY_EVENT) {
        hurry(recorder);
    }
    pthread_mutex_unlock(&recorder->lock);
}

void recorder_add_event(Recorder *recorder, const LogEvent *event)
{
    add_own(recorder, &(Entry){ENTRY_EVENT, .event = *event});
}

void recorder_add_node(Recorder *recorder, const KnownNode *node)
{
    add_own(recorder, &(Entry){ENTRY_NODE, .node = *node});
}

RecorderStatus recorder_status(Recorder *recorder)
{
    pthread_mutex_lock(&recorder->lock);
    RecorderStatus status = recorder->status;
    pthread_mutex_unlock(&recorder->lock);
    return status;
}

/* Adds to what a failed commit has left. Only a node's latest description matters, and without
 * this they would crowd out the events during a long failure. */
static void carry_over(Queue *left, const Entry *entry, size_t left_count)
{
    for (size_t i = 0; entry->kind == ENTRY_NODE && i < left_count; i++) {
        if (left->entries[i].kind == ENTRY_NODE && left->entries[i].node.id == entry->node.id) {
            left->entries[i] = *entry;
            return;
        }
    }
    push(left, entry);
}

/* Waits until it is time to commit and takes what has come. False for the last time. */
static bool take_batch(Recorder *recorder)
{
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += COMMIT_EVERY_S;

    pthread_mutex_lock(&recorder->lock);
    int timed_out = 0;
    while (!recorder->urgent && !timed_out) {
        timed_out =
            pthread_cond_clockwait(&recorder->wake, &recorder->lock, CLOCK_MONOTONIC, &deadline);
    }
    Batch *waiting = &recorder->waiting, *writing = &recorder->writing;
    Queue spare = writing->sent;
    writing->sent = waiting->sent;
    waiting->sent = (Queue){spare.entries, 0, spare.capacity};
    size_t left_count = writing->own.count;
    for (size_t i = 0; i < waiting->own.count; i++) {
        carry_over(&writing->own, &waiting->own.entries[i], left_count);
    }
    waiting->own.count = 0;
    recorder->urgent = false;
    bool going_on = !recorder->ending;
    pthread_mutex_unlock(&recorder->lock);
    return going_on;
}

static void store_queue(Store *store, const Queue *queue, RecorderStatus *counts)
{
    for (size_t i = 0; i < queue->count; i++) {
        const Entry *entry = &queue->entries[i];
        if (entry->kind == ENTRY_RECORD) {
            store_add_record(store, entry->second.node, entry->second.run, entry->second.time,
                             &entry->second.record);
            counts->records++;
        } else if (entry->kind == ENTRY_EVENT) {
            store_add_event(store, &entry->event);
            counts->events++;
        } else if (entry->kind == ENTRY_NODE) {
            store_add_node(store, &entry->node);
        }
    }
}

static bool commit_batch(Recorder *recorder, Error *error)
{
    Batch *batch = &recorder->writing;
    RecorderStatus counts = {0};
    store_begin(recorder->store);
    store_queue(recorder->store, &batch->sent, &counts);
    store_queue(recorder->store, &batch->own, &counts);
    if (!store_commit(recorder->store, error)) {
        return false;
    }
    batch->own.count = 0;
    int64_t size_bytes = store_size_bytes(recorder->store);
    pthread_mutex_lock(&recorder->lock);
    recorder->status.records += counts.records;
    recorder->status.events += counts.events;
    recorder->status.size_bytes = size_bytes;
    pthread_mutex_unlock(&recorder->lock);

    for (size_t i = 0; i < batch->sent.count; i++) {
        const Entry *entry = &batch->sent.entries[i];
        if (entry->kind == ENTRY_ACK) {
            recorder->listener.acknowledge(recorder->listener.context, &entry->answer.ack,
                                           &entry->answer.to);
        }
    }
    return true;
}

/* `reason` is NULL after a success. */
static void note_outcome(Recorder *recorder, const char *reason)
{
    recorder->good_commits = reason ? 0 : recorder->good_commits + 1;
    if (recorder->good_commits > RECOVERED_AFTER) {
        recorder->good_commits = RECOVERED_AFTER;
    }
    pthread_mutex_lock(&recorder->lock);
    RecorderStatus *status = &recorder->status;
    bool changed = status->failing ? recorder->good_commits == RECOVERED_AFTER : reason != NULL;
    if (changed) {
        status->failing = !status->failing;
        status->failing_since = clock_wall_s();
        report_text(status->reason, sizeof status->reason, reason);
    }
    pthread_mutex_unlock(&recorder->lock);
    if (changed) {
        recorder->listener.failing(recorder->listener.context, reason);
    }
}

static void *run(void *argument)
{
    Recorder *recorder = argument;
    for (bool going_on = true; going_on; clock_sleep(going_on ? REST_S : 0)) {
        going_on = take_batch(recorder);
        Error error, tidy_error;
        bool committed = commit_batch(recorder, &error);
        /* Also after a failure, since deleting may be what makes room. */
        bool tidied = store_tidy(recorder->store, recorder->retention, clock_wall_s(), &tidy_error);
        note_outcome(recorder, !committed ? error.message : (tidied ? NULL : tidy_error.message));
    }
    return NULL;
}

Recorder *recorder_new(Store *store, Retention retention, RecorderListener listener)
{
    Recorder *recorder = allocate(1, sizeof *recorder);
    recorder->store = store;
    recorder->retention = retention;
    recorder->listener = listener;
    recorder->status.size_bytes = store_size_bytes(store);
    pthread_mutex_init(&recorder->lock, NULL);
    pthread_cond_init(&recorder->wake, NULL);
    recorder->thread = thread_start("recorder", run, recorder);
    return recorder;
}

void recorder_free(Recorder *recorder)
{
    if (!recorder) {
        return;
    }
    pthread_mutex_lock(&recorder->lock);
    recorder->ending = true;
    hurry(recorder);
    pthread_mutex_unlock(&recorder->lock);
    pthread_join(recorder->thread, NULL);
    free(recorder->waiting.sent.entries);
    free(recorder->waiting.own.entries);
    free(recorder->writing.sent.entries);
    free(recorder->writing.own.entries);
    pthread_cond_destroy(&recorder->wake);
    pthread_mutex_destroy(&recorder->lock);
    free(recorder);
}
