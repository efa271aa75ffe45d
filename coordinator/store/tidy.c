#include "coordinator/store/tidy.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "coordinator/store/sql.h"

static const double SUM_EVERY_S = 60, PRUNE_EVERY_S = 3600;
static const double RUN_REMEMBERED_S = 30 * 86400;
static const double USABLE_SHARE = 0.9; /* the rest takes the commits between two tidyings */

enum {
    MAX_UNSUMMED_ROWS = 20000, /* every history query reads them all */
    MAX_DELETED_ROWS = 10000,  /* in one call, roughly, so that acknowledgements keep flowing */
    ROWS_PER_STATEMENT = 10,   /* what a statement costs by itself */
    BYTES_PER_EVENT = 2000,    /* of the cap: events may fill about a tenth of it */
};

static const char COUNT_UNSUMMED[] =
    "SELECT (SELECT max(id) FROM seconds) - summed_through FROM log";

static bool sum_up(sqlite3 *db)
{
    static const char *const SUMMARIES[] = {
        [SUMMARY_MEAN] = ", round(avg(@), 3)",
        [SUMMARY_MAX] = ", max(@)",
        [SUMMARY_SUM] = ", sum(@)",
    };
    static const char *const MERGERS[] = {
        [SUMMARY_MEAN] = (", @ = coalesce((@ * seconds + excluded.@ * excluded.seconds) /"
                          " (seconds + excluded.seconds), @, excluded.@)"),
        [SUMMARY_MAX] = ", @ = coalesce(max(@, excluded.@), @, excluded.@)",
        [SUMMARY_SUM] = ", @ = coalesce(@ + excluded.@, @, excluded.@)",
    };
    char *insert = sql_for_fields(
        "INSERT INTO minutes SELECT node, minute, count(*), sum(state = 'playing')", SUMMARIES,
        " FROM seconds NOT INDEXED WHERE id > (SELECT summed_through FROM log)"
        " GROUP BY node, minute ON CONFLICT DO UPDATE SET seconds = seconds + excluded.seconds,"
        " playing_s = playing_s + excluded.playing_s");
    char *sql = sql_for_fields(insert, MERGERS,
                               "; UPDATE log SET summed_through = coalesce((SELECT max(id) FROM "
                               "seconds), summed_through)");
    bool summed = sql_execute(db, sql);
    free(sql);
    free(insert);
    return summed;
}

/* Runs a statement with one parameter. Returns how many rows went, or -1. */
static int64_t delete_rows(sqlite3 *db, const char *sql, double bound)
{
    sqlite3_stmt *statement = sql_prepare(db, sql);
    bool done = sql_finish(sql_bind(statement, "f", bound));
    sqlite3_finalize(statement);
    return done ? sqlite3_changes(db) : -1;
}

/* The oldest minute of seconds, if it ended by the given time. */
static const char DELETE_SECONDS[] =
    "DELETE FROM seconds WHERE minute = (SELECT min(minute) FROM seconds)"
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
    int64_t deleted = 0;
    for (size_t i = 0; deleted == 0 && i < COUNT_OF(choices); i++) {
        deleted = delete_rows(db, choices[i].sql, choices[i].bound);
    }
    return deleted;
}

static double bytes_of(sqlite3 *db, const char *count_pages)
{
    return (double)(sql_integer(db, count_pages, 0) * sql_integer(db, "PRAGMA page_size", 0));
}

static bool is_crowded(sqlite3 *db, double cap_bytes)
{
    return bytes_of(db, "PRAGMA page_count") - bytes_of(db, "PRAGMA freelist_count") >
           cap_bytes * USABLE_SHARE;
}

/* A clock that has stepped back makes it due too. */
static bool is_due(double *last, double now, double every_s)
{
    bool due = fabs(now - *last) >= every_s;
    *last = due ? now : *last;
    return due;
}

bool tidy(sqlite3 *db, Retention retention, double now, TidyTimes *times)
{
    double cap_bytes = retention.max_size * 1e6;
    bool wants_sum = is_due(&times->summed, now, SUM_EVERY_S) || is_crowded(db, cap_bytes) ||
                     sql_integer(db, COUNT_UNSUMMED, 0) > MAX_UNSUMMED_ROWS;
    if (wants_sum && !sum_up(db)) {
        return false;
    }
    if (is_due(&times->pruned, now, PRUNE_EVERY_S) &&
        delete_rows(db, DELETE_RUNS, now - RUN_REMEMBERED_S) < 0) {
        return false;
    }
    int64_t deleted = 1;
    for (int64_t work = 0; deleted > 0 && work < MAX_DELETED_ROWS;
         work += deleted + ROWS_PER_STATEMENT) {
        deleted = is_crowded(db, cap_bytes)
                      ? make_room(db, cap_bytes, now)
                      : delete_rows(db, DELETE_SECONDS, now - retention.keep_seconds);
    }
    /* Free pages are used again, so the file has to shrink only when it is over the cap. */
    return deleted >= 0 && (bytes_of(db, "PRAGMA page_count") <= cap_bytes ||
                            sql_execute(db, "PRAGMA incremental_vacuum(1000)"));
}
