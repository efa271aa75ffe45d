/* Writes a year of NODES nodes into a log, on a simulated clock and in the recorder's order of
 * work. Prints a line of JSON for each day. The year ends now.
 *
 * Until the last two days each node sends one record in every STRIDE seconds, since the whole
 * 630 million would take hours. The minutes, which are what fills the log, are all there.
 *
 * Usage: bench.coordinator.year FILE [STRIDE [DAYS [NODES]]] */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "coordinator/store/store.h"

enum { DAY_S = 86400, FULL_DAYS = 2 };

static const Retention RETENTION = {DAY_S, 1000};

static Store *store;
static int node_count = 20;
static uint32_t sequence;
static unsigned seed = 1;

static float noise(void)
{
    return (float)(rand_r(&seed) % 6000) / 100;
}

static Id id_of(int node)
{
    return 0x9e3779b97f4a7c15 * (Id)node;
}

static void add_second(double time)
{
    sequence++;
    for (int node = 1; node <= node_count; node++) {
        Record record = {sequence, .state = NODE_PLAYING, .loop = REPORTED_LOOP_FOUND};
        record.meters =
            (Meters){-noise(), -noise(), -noise(), -noise(), 50 * noise(), noise(), -noise(), 0};
        record.dsp_load_percent = record.worst_callback_ms = noise();
        record.memory_mb = record.temperature_c = noise();
        store_add_record(store, id_of(node), ~id_of(node), time + node / 25.0, &record);
    }
}

static void add_nodes_and_events(double time)
{
    for (int node = 1; node <= node_count; node++) {
        KnownNode known = {.id = id_of(node), .last_seen = time, .stopped = true};
        snprintf(known.name, sizeof known.name, "node-%d", node);
        store_add_node(store, &known);
        if ((int64_t)time % 3600 == 0) {
            store_add_event(store, &(LogEvent){time, known.id, .kind = "hour", .text = "An hour"});
        }
    }
}

/* Thinned records are committed by the hour, so that a commit is no smaller than a real one. */
static bool commit_from(int64_t *time, int stride_s, Error *error)
{
    store_begin(store);
    store_tidy(store, RETENTION, (double)*time);
    int64_t every_s = stride_s > 1 ? 3600 : (int64_t)store_commit_every_s(store);
    int64_t end = (*time / every_s + 1) * every_s;
    add_nodes_and_events((double)*time);
    for (; *time < end; *time += stride_s) {
        add_second((double)*time);
    }
    *time = end;
    store_sum_up(store, RETENTION, (double)end);
    return store_commit(store, error);
}

int main(int count, char **words)
{
    Error error = {"usage: bench.coordinator.year FILE [STRIDE [DAYS [NODES]]]"};
    store = count > 1 ? store_open(words[1], &error) : NULL;
    bool well = store && store_check(store, NULL, &error);
    int stride_s = count > 2 ? (int)clamp(strtod(words[2], NULL), 1, 60) : 60;
    int days = count > 3 ? (int)strtol(words[3], NULL, 10) : 365;
    node_count = count > 4 ? (int)strtol(words[4], NULL, 10) : node_count;
    int64_t time = (int64_t)clock_wall_s() / 3600 * 3600 - (int64_t)days * DAY_S, largest = 0;
    for (int day = 1; well && day <= days; day++) {
        for (int64_t end = time + DAY_S; well && time < end;) {
            well = commit_from(&time, day > days - FULL_DAYS ? 1 : stride_s, &error);
            largest = (int64_t)max_size(largest, store_size_bytes(store));
        }
        struct mallinfo2 heap = mallinfo2();
        printf("{\"largest_mb\": %.1f, \"heap_mb\": %.2f}\n", (double)largest / 1e6,
               (double)(heap.uordblks + heap.hblkhd) / 1e6);
        fflush(stdout);
    }
    store_close(store);
    if (!well) {
        fprintf(stderr, "%s\n", error.message);
    }
    return well ? EXIT_SUCCESS : EXIT_FAILURE;
}
