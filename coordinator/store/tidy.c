#include "coordinator/store/tidy.h"

#include <math.h>

#include "coordinator/store/minutes.h"
#include "coordinator/store/redate.h"
#include "coordinator/store/sql.h"

static const double SUM_EVERY_S = 60, SUM_LATER_S_PER_NODE = 180, PRUNE_EVERY_S = 3600;
static const double RUN_REMEMBERED_S = 30 * 86400;
static const double USABLE_SHARE = 0.9; /* the rest takes the commits between two tidyings */
static const double LEAST_RESERVE_BYTES = 20e6;

enum {
    MAX_UNSUMMED_ROWS = 80000, /* every history query reads them all */
    MAX_DELETED_ROWS = 10000,  /* in one call, roughly, so that acknowledgements keep flowing */
    ROWS_PER_STATEMENT = 10,   /* what a statement costs by itself */
    BYTES_PER_EVENT = 2000,    /* of the cap: events may fill about a tenth of it */
};

static const char COUNT_UNSUMMED[] =
    "SELECT (SELECT max(id) FROM stored_seconds) - summed_through FROM log";

static const char OLDEST_IS_UNSUMMED[] =
    "SELECT max(id) > (SELECT summed_through FROM log) FROM stored_seconds"
    " WHERE minute = (SELECT min(minute) FROM stored_seconds)";

/* Runs a statement with one parameter. Returns how many rows went, or -1. */
static int64_t delete_rows(sqlite3 *db, const char *sql, double bound)
{
    return sql_run(db, sql, "f", bound) ? sqlite3_changes(db) : -1;
}

/* The oldest minute of seconds, if it ended by the given time. */
static const char DELETE_SECONDS[] =
    "DELETE FROM stored_seconds WHERE minute = (SELECT min(minute) FROM stored_seconds)"
    " AND minute + 1 <= ? / 60 AND id <= (SELECT summed_through FROM log)";

/* The oldest hour of minutes. The nodes are found by hopping along the key, not by reading it. */
static const char DELETE_MINUTES[] =
    "WITH RECURSIVE logged(id) AS (SELECT min(node) FROM minutes UNION ALL"
    "  SELECT (SELECT min(node) FROM minutes WHERE node > id) FROM logged WHERE id IS NOT NULL)"
    "DELETE FROM minutes WHERE node IN logged AND minute < min(? / 60, 60 +"
    "  (SELECT min((SELECT min(minute) FROM minutes WHERE node = id)) FROM logged))";

static const char DELETE_EVENTS[] =
    "DELETE FROM events WHERE id IN (SELECT id FROM events"
    " WHERE id <= (SELECT max(id) FROM events) - ? ORDER BY id LIMIT 1000)";

static const char DELETE_RUNS[] = "DELETE FROM received WHERE (node, run) IN (SELECT node, run"
                                  " FROM received GROUP BY node, run HAVING max(time) < ?)";

/* Deletes a little of what is least missed. */
static int64_t make_room(sqlite3 *db, double cap_bytes, double now)
{
    const double any_time = 1e15;
    const struct {
        const char *sql;
        double bound;
    } choices[] = {
        {DELETE_EVENTS, cap_bytes / BYTES_PER_EVENT},
        {DELETE_SECONDS, now - 3600},
        {DELETE_MINUTES, now - 86400},
        {DELETE_SECONDS, any_time},
        {DELETE_MINUTES, any_time},
        {DELETE_RUNS, now - 86400},
    };
    int64_t deleted = sql_integer(db, OLDEST_IS_UNSUMMED, 0) && !minutes_sum_up(db) ? -1 : 0;
    for (size_t i = 0; deleted == 0 && i < COUNT_OF(choices); i++) {
        deleted = delete_rows(db, choices[i].sql, choices[i].bound);
    }
    return deleted;
}

static double bytes_of(sqlite3 *db, const char *count_pages)
{
    return (double)(sql_integer(db, count_pages, 0) * sql_integer(db, "PRAGMA page_size", 0));
}

static bool is_crowded(sqlite3 *db, double usable_bytes)
{
    return bytes_of(db, "PRAGMA page_count") - bytes_of(db, "PRAGMA freelist_count") > usable_bytes;
}

/* Once in each period of the clock, so one that has stepped back makes it due too. */
static bool is_due(double *last, double now, double every_s)
{
    bool due = floor(now / every_s) != floor(*last / every_s);
    *last = due ? now : *last;
    return due;
}

/* It rewrites several pages for each node, so more nodes are summed less often. */
bool tidy_sum_up(sqlite3 *db, Retention retention, double now, Tidying *tidying)
{
    double nodes = (double)sql_integer(db, "SELECT count(*) FROM nodes WHERE NOT forgotten", 1);
    double every_s =
        fmin(SUM_EVERY_S + SUM_LATER_S_PER_NODE * fmax(nodes - 1, 0), retention.keep_seconds);
    bool due = is_due(&tidying->summed, now, every_s) ||
               sql_integer(db, COUNT_UNSUMMED, 0) > MAX_UNSUMMED_ROWS;
    return !due || minutes_sum_up(db);
}

bool tidy(sqlite3 *db, Retention retention, double now, Tidying *tidying)
{
    if (is_due(&tidying->pruned, now, PRUNE_EVERY_S) &&
        delete_rows(db, DELETE_RUNS, now - RUN_REMEMBERED_S) < 0) {
        return false;
    }
    double cap_bytes = retention.max_size * 1e6, usable_bytes = cap_bytes * USABLE_SHARE;
    if (redate_is_likely(db, now)) {
        /* A backlog can be moved to its true time only while its seconds are there. */
        usable_bytes = fmax(usable_bytes, cap_bytes - LEAST_RESERVE_BYTES);
    }
    int64_t deleted = 1;
    for (int64_t work = 0; deleted > 0 && work < MAX_DELETED_ROWS;
         work += deleted + ROWS_PER_STATEMENT) {
        deleted = is_crowded(db, usable_bytes)
                      ? make_room(db, cap_bytes, now)
                      : delete_rows(db, DELETE_SECONDS, now - retention.keep_seconds);
        tidying->recycling |= deleted > 0;
    }
    /* Free pages are used again, so the file has to shrink only when it is over the cap. */
    bool shrinks =
        bytes_of(db, "PRAGMA page_count") > cap_bytes && bytes_of(db, "PRAGMA freelist_count") > 0;
    tidying->unfinished = deleted > 0 || shrinks;
    return deleted >= 0 && (!shrinks || sql_execute(db, "PRAGMA incremental_vacuum(1000)"));
}
