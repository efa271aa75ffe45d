/* Writing the log. One thread at a time may use it. Times are seconds since 1970. */
#pragma once

#include "common/error.h"
#include "coordinator/entries.h"

typedef struct {
    double keep_seconds; /* s: the age at which only a minute's summary is kept */
    double max_size;     /* MB */
} Retention;

typedef struct Store Store;

Store *store_open(const char *path, Error *error);
void store_close(Store *store);

/* Random, and the same for as long as the file lasts. */
Id store_id(const Store *store);

/* What the log remembers of the nodes that are still expected, and then of their open alerts. */
typedef struct {
    void (*node)(void *context, const KnownNode *node);
    void (*alert)(void *context, const LogEvent *opened);
    void *context;
} Recollection;

void store_recall(Store *store, Recollection recollection);

/* Additions lie between a begin and a commit, which reports the failure of any of them. When it
 * returns true all are on the disk; otherwise none is. What a node has sent before is skipped. */
void store_begin(Store *store);
void store_add_record(Store *store, Id node, Id run, double time, const Record *record);
void store_add_event(Store *store, const LogEvent *event);
void store_add_node(Store *store, const KnownNode *node);
bool store_commit(Store *store, Error *error);

/* Does a bounded share of summing up and deleting. Call it after each commit. */
bool store_tidy(Store *store, Retention retention, double now, Error *error);

/* Without the write-ahead log. */
int64_t store_size_bytes(const Store *store);
