#include "coordinator/store/recorder.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/net/thread.h"
#include "coordinator/store/queue.h"

enum {
    ROUND_S = 1, /* well within PROTOCOL_RESEND_S */
    MAX_UNCOMMITTED = 8192,
    RECOVERED_AFTER = 5, /* good commits in a row: on a nearly full disk a small one may fit */
};

static const double REST_S = 0.05; /* between rounds, however many events come */

static const double BACKLOG_AGE_S = 60;

/* Events get a burst of early commits, and then one in each interval. */
static const double EARLY_BURST = 100, EARLY_INTERVAL_S = 300;

typedef struct {
    Queue sent; /* by nodes */
    Queue own;
    ClockSetting clock;
    double step_s; /* since the last batch */
    bool urgent, last;
} Batch;

typedef struct {
    bool open;
    bool overdue; /* it holds a backlog, a step of the clock or unfinished tidying */
    double began;
    size_t own_count; /* how many of the batch's own entries it holds */
    size_t record_count;
} Transaction;

struct Recorder {
    Store *store;
    Retention retention;
    RecorderListener listener;
    pthread_t thread;
    atomic_bool ending;

    Batch writing; /* its own entries stay until they are committed */
    Transaction transaction;
    Receipts receipts;
    double early_paid_until_s;
    int good_commits;

    pthread_mutex_t lock; /* for all that follows */
    pthread_cond_t wake;
    Batch waiting;
    RecorderStatus status;
};

static void hurry(Recorder *recorder)
{
    recorder->waiting.urgent = true;
    pthread_cond_signal(&recorder->wake);
}

void recorder_set_clock(Recorder *recorder, ClockSetting clock, double step_s)
{
    pthread_mutex_lock(&recorder->lock);
    recorder->waiting.clock = clock;
    if (step_s != 0) {
        queue_redate(&recorder->waiting.sent, step_s);
        queue_redate(&recorder->waiting.own, step_s);
        recorder->waiting.step_s += step_s;
        recorder->status.failing_since += step_s;
        hurry(recorder);
    }
    pthread_mutex_unlock(&recorder->lock);
}

void recorder_add_packet(Recorder *recorder, const Packet *packet, double run_began, const Ack *ack,
                         const UdpPath *path)
{
    pthread_mutex_lock(&recorder->lock);
    Queue *queue = &recorder->waiting.sent;
    bool queued = queue_push_packet(queue, packet, run_began, ack, path);
    bool answered_soon = queued && recorder->status.state == LOG_OPEN;
    recorder->status.deferred += !queued;
    if (packet->event_count > 0 || queue->count > QUEUE_CAPACITY / 2) {
        hurry(recorder);
    }
    pthread_mutex_unlock(&recorder->lock);
    /* A node sends its backlog only to a coordinator that answers, and the alerts need it. */
    if (!answered_soon) {
        recorder->listener.acknowledge(recorder->listener.context, ack, path);
    }
}

static void add_own(Recorder *recorder, const Entry *entry)
{
    pthread_mutex_lock(&recorder->lock);
    queue_push(&recorder->waiting.own, entry);
    if (entry->kind != ENTRY_NODE) {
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

void recorder_mark_delivered(Recorder *recorder, int64_t notice)
{
    add_own(recorder, &(Entry){ENTRY_DELIVERY, .notice = notice});
}

RecorderStatus recorder_status(Recorder *recorder)
{
    pthread_mutex_lock(&recorder->lock);
    RecorderStatus status = recorder->status;
    pthread_mutex_unlock(&recorder->lock);
    return status;
}

/* Waits until it is time for a round, and takes what has come. */
static void take_batch(Recorder *recorder)
{
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += ROUND_S;

    pthread_mutex_lock(&recorder->lock);
    Batch *waiting = &recorder->waiting, *writing = &recorder->writing;
    int timed_out = 0;
    while (!waiting->urgent && !timed_out) {
        timed_out =
            pthread_cond_clockwait(&recorder->wake, &recorder->lock, CLOCK_MONOTONIC, &deadline);
    }
    Queue own = writing->own, spare = writing->sent;
    queue_redate(&own, waiting->step_s);
    queue_take_over(&own, recorder->transaction.open ? 0 : own.count, &waiting->own);
    *writing = *waiting;
    writing->own = own;
    waiting->sent = (Queue){spare.entries, 0, spare.capacity};
    waiting->step_s = 0;
    waiting->urgent = false;
    pthread_mutex_unlock(&recorder->lock);
}

static void write_entries(Recorder *recorder, const Queue *queue, size_t first, double now)
{
    Store *store = recorder->store;
    uint64_t records = 0, events = 0;
    for (size_t i = first; i < queue->count; i++) {
        const Entry *entry = &queue->entries[i];
        if (entry->kind == ENTRY_RECORD) {
            bool added = store_add_record(store, entry->second.node, entry->second.run,
                                          entry->second.time, &entry->second.record);
            recorder->transaction.overdue |= added && now - entry->second.time > BACKLOG_AGE_S;
            records += added;
        } else if (entry->kind == ENTRY_EVENT) {
            events += store_add_event(store, &entry->event);
        } else if (entry->kind == ENTRY_NODE) {
            store_add_node(store, &entry->node);
        } else if (entry->kind == ENTRY_DELIVERY) {
            store_mark_delivered(store, entry->notice);
        } else {
            receipts_add(&recorder->receipts, &entry->answer.ack, &entry->answer.path);
        }
    }
    recorder->transaction.record_count += records;
    int64_t size_bytes = store_size_bytes(store);
    pthread_mutex_lock(&recorder->lock);
    recorder->status.records += records;
    recorder->status.events += events;
    recorder->status.size_bytes = size_bytes;
    pthread_mutex_unlock(&recorder->lock);
}

static void write_batch(Recorder *recorder, double now)
{
    Transaction *transaction = &recorder->transaction;
    const Batch *batch = &recorder->writing;
    bool beginning = !transaction->open;
    if (beginning) {
        *transaction = (Transaction){.open = true, .began = now};
        store_begin(recorder->store);
    }
    store_set_clock(recorder->store, &batch->clock, now);
    transaction->overdue |= batch->step_s != 0;
    if (beginning) {
        transaction->overdue |= !store_tidy(recorder->store, recorder->retention, now);
    }
    write_entries(recorder, &batch->sent, 0, now);
    write_entries(recorder, &batch->own, transaction->own_count, now);
    transaction->own_count = batch->own.count;
}

static bool pay_for_early_commit(Recorder *recorder)
{
    double now_s = clock_monotonic_s();
    double until_s = fmax(recorder->early_paid_until_s, now_s) + EARLY_INTERVAL_S;
    bool affordable = until_s - now_s <= EARLY_BURST * EARLY_INTERVAL_S;
    recorder->early_paid_until_s = affordable ? until_s : recorder->early_paid_until_s;
    return affordable;
}

static bool is_time_to_commit(Recorder *recorder, double now)
{
    const Transaction *transaction = &recorder->transaction;
    bool costs_nothing = !store_has_changed(recorder->store);
    bool in_doubt = store_has_failed(recorder->store) || recorder->good_commits < RECOVERED_AFTER;
    bool full = transaction->record_count >= MAX_UNCOMMITTED ||
                max_size(transaction->own_count, recorder->receipts.count) >= QUEUE_CAPACITY / 2;
    double every_s = store_commit_every_s(recorder->store);
    return costs_nothing || in_doubt || full || transaction->overdue || recorder->writing.last ||
           floor(now / every_s) != floor(transaction->began / every_s) ||
           (recorder->writing.urgent && pay_for_early_commit(recorder));
}

static TransactionState commit(Recorder *recorder, double now, Error *error)
{
    recorder->transaction.open = false;
    store_sum_up(recorder->store, recorder->retention, now);
    if (store_commit(recorder->store, error)) {
        recorder->writing.own.count = 0;
        return TRANSACTION_COMMITTED;
    }
    /* Deleting may be what makes room. */
    store_begin(recorder->store);
    store_set_clock(recorder->store, &recorder->writing.clock, now);
    store_tidy(recorder->store, recorder->retention, now);
    store_commit(recorder->store, &(Error){0});
    return TRANSACTION_FAILED;
}

/* `reason` is NULL once writing works again. */
static void set_failing(Recorder *recorder, const Error *reason)
{
    pthread_mutex_lock(&recorder->lock);
    recorder->status.failing = reason != NULL;
    recorder->status.failing_since = clock_wall_s();
    recorder->status.reason = reason ? *reason : (Error){0};
    pthread_mutex_unlock(&recorder->lock);
    recorder->listener.failing(recorder->listener.context, reason ? reason->message : NULL);
}

static void write_round(Recorder *recorder)
{
    double now = clock_setting_time(&recorder->writing.clock, clock_monotonic_s());
    Error error;
    store_lock(recorder->store);
    write_batch(recorder, now);
    TransactionState state =
        is_time_to_commit(recorder, now) ? commit(recorder, now, &error) : TRANSACTION_OPEN;
    store_unlock(recorder->store);
    receipts_answer(&recorder->receipts, state, recorder->listener.acknowledge,
                    recorder->listener.context);

    bool was_failing = recorder->good_commits < RECOVERED_AFTER;
    if (state == TRANSACTION_FAILED) {
        recorder->good_commits = 0;
        if (!was_failing) {
            set_failing(recorder, &error);
        }
    } else if (was_failing && ++recorder->good_commits == RECOVERED_AFTER) {
        set_failing(recorder, NULL);
    }
}

static void *run(void *argument)
{
    Recorder *recorder = argument;
    Error error;
    bool sound = store_check(recorder->store, &recorder->ending, &error);
    pthread_mutex_lock(&recorder->lock);
    if (!sound) {
        recorder->status.failing = true;
        recorder->status.failing_since = clock_wall_s();
        recorder->status.reason = error;
    }
    recorder->status.state = sound ? LOG_OPEN : LOG_REFUSED;
    pthread_mutex_unlock(&recorder->lock);
    while (sound && !recorder->writing.last) {
        take_batch(recorder);
        write_round(recorder);
        clock_sleep(recorder->writing.last ? 0 : REST_S);
    }
    return NULL;
}

Recorder *recorder_new(Store *store, Retention retention, ClockSetting clock,
                       RecorderListener listener)
{
    Recorder *recorder = allocate(1, sizeof *recorder);
    recorder->store = store;
    recorder->retention = retention;
    recorder->listener = listener;
    recorder->good_commits = RECOVERED_AFTER;
    recorder->waiting.clock = clock;
    recorder->status.size_bytes = store_size_bytes(store);
    pthread_mutex_init(&recorder->lock, NULL);
    pthread_cond_init(&recorder->wake, NULL);
    return recorder;
}

void recorder_start(Recorder *recorder)
{
    recorder->thread = thread_start("recorder", run, recorder);
}

void recorder_free(Recorder *recorder)
{
    if (!recorder) {
        return;
    }
    recorder->ending = true;
    pthread_mutex_lock(&recorder->lock);
    recorder->waiting.last = true;
    hurry(recorder);
    pthread_mutex_unlock(&recorder->lock);
    pthread_join(recorder->thread, NULL);
    free(recorder->waiting.sent.entries);
    free(recorder->waiting.own.entries);
    free(recorder->writing.sent.entries);
    free(recorder->writing.own.entries);
    free(recorder->receipts.items);
    pthread_cond_destroy(&recorder->wake);
    pthread_mutex_destroy(&recorder->lock);
    free(recorder);
}
