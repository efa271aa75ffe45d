/* The log. One thread writes it, and keeps a transaction open for minutes to spare the card. Other
 * threads read through the same connection, and so see what is not committed yet.
 * Times are seconds since 1970. */
#pragma once

#include <sqlite3.h>
#include <stdatomic.h>

#include "common/error.h"
#include "coordinator/entries.h"

typedef struct {
    double keep_seconds; /* s: the age at which only a minute's summary is kept */
    double max_size;     /* MB */
} Retention;

typedef struct Store Store;

/* It is quick at any size, and the log can then be read. */
Store *store_open(const char *path, Error *error);
void store_close(Store *store);

/* Looks for damage in the whole file, which takes minutes on an SD card. Nothing may be written
 * until it has succeeded. It takes the lock by itself, and briefly. It fails early once
 * `cancelled`, which may be NULL, is set. */
bool store_check(Store *store, atomic_bool *cancelled, Error *error);

/* Random, and the same for as long as the file lasts. */
Id store_id(const Store *store);

/* Any thread may borrow the connection for a short query. */
sqlite3 *store_borrow(Store *store);

/* The writer takes it ahead of those that wait. It must hold it for all that follows. */
void store_lock(Store *store);
void store_unlock(Store *store);

/* Additions lie between a begin and a commit, which reports the failure of any of them. When it
 * returns true all are on the disk; otherwise none is. What a node has sent before is skipped,
 * and false is returned. */
void store_begin(Store *store);
bool store_add_record(Store *store, Id node, Id run, double time, const Record *record);
bool store_add_event(Store *store, const LogEvent *event);
void store_add_node(Store *store, const KnownNode *node);
void store_mark_delivered(Store *store, int64_t notice);
bool store_commit(Store *store, Error *error);

/* Says by which clock the next additions are dated, and moves earlier ones if it has stepped. */
void store_set_clock(Store *store, const ClockSetting *clock, double now);

/* Does a bounded share of deleting, and returns whether that was all. Call it
 * before adding, so that the pages that it frees are filled again before they are written. */
bool store_tidy(Store *store, Retention retention, double now);

/* How often to commit for the card's sake, at multiples of this on the clock. Tidying may change
 * it. */
double store_commit_every_s(const Store *store);

/* Sums seconds up into minutes, if that is due. Call it before a commit. */
void store_sum_up(Store *store, Retention retention, double now);

/* Since the begin. */
bool store_has_changed(const Store *store);
bool store_has_failed(Store *store);

/* Without the write-ahead log. */
int64_t store_size_bytes(const Store *store);
