#include "coordinator/store/minutes.h"

#include <stdlib.h>

#include "coordinator/store/sql.h"

static const char *const SUMMARIES[] = {
    [SUMMARY_MEAN] = ", round(avg(@), 3)",
    [SUMMARY_MAX] = ", max(@)",
    [SUMMARY_SUM] = ", sum(@)",
};

/* Runs "INSERT INTO minutes SELECT", in three parts, and merges with the rows that are there. */
static bool merge(sqlite3 *db, const char *before, const char *const fields[3], const char *after,
                  int64_t argument)
{
    static const char *const MERGERS[] = {
        [SUMMARY_MEAN] = (", @ = coalesce((@ * seconds + excluded.@ * excluded.seconds) /"
                          " (seconds + excluded.seconds), @, excluded.@)"),
        [SUMMARY_MAX] = ", @ = coalesce(max(@, excluded.@), @, excluded.@)",
        [SUMMARY_SUM] = ", @ = coalesce(@ + excluded.@, @, excluded.@)",
    };
    char *select = sql_for_fields(before, fields, after);
    char *update = sql_for_fields("seconds = seconds + excluded.seconds,"
                                  " playing_s = playing_s + excluded.playing_s",
                                  MERGERS, "");
    char *sql =
        sqlite3_mprintf("INSERT INTO minutes %s ON CONFLICT DO UPDATE SET %s", select, update);
    bool merged = sql_run(db, sql, "i", argument);
    sqlite3_free(sql);
    free(update);
    free(select);
    return merged;
}

/* The plus keeps SQLite to the rows' IDs, and off an index that it would have to read whole. */
#define BY_MINUTE " GROUP BY node, +minute"

bool minutes_sum_up(sqlite3 *db)
{
    return merge(db, "SELECT node, minute, count(*), sum(state = 'playing')", SUMMARIES,
                 " FROM seconds WHERE id > ?" BY_MINUTE,
                 sql_integer(db, "SELECT summed_through FROM log", INT64_MAX)) &&
           sql_execute(db, "UPDATE log SET summed_through = (SELECT max(id) FROM stored_seconds)"
                           " WHERE summed_through < (SELECT max(id) FROM stored_seconds)");
}

#define TAKEN_BACK "(SELECT node, minute FROM seconds WHERE id > ?1)"

/* A maximum cannot be subtracted, so a minute is summed afresh where all its seconds are left. */
bool minutes_take_back(sqlite3 *db, int64_t after_second)
{
    static const char *const NEGATIVES[] = {
        [SUMMARY_MEAN] = ", avg(@)",
        [SUMMARY_MAX] = ", NULL",
        [SUMMARY_SUM] = ", -sum(@)",
    };
    char *afresh = sql_for_fields(
        "REPLACE INTO minutes SELECT node, minute, count(*), sum(state = 'playing')", SUMMARIES,
        " FROM seconds AS s WHERE id <= ?1 AND (node, minute) IN " TAKEN_BACK BY_MINUTE " HAVING"
        " count(*) = (SELECT seconds FROM minutes WHERE node = s.node AND minute = s.minute)");
    bool taken =
        merge(db, "SELECT node, minute, -count(*), -sum(state = 'playing')", NEGATIVES,
              " FROM seconds WHERE id > ? AND id <= (SELECT summed_through FROM log)" BY_MINUTE,
              after_second) &&
        sql_run(db, "DELETE FROM minutes WHERE seconds <= 0 AND (node, minute) IN " TAKEN_BACK, "i",
                after_second) &&
        sql_run(db, "UPDATE log SET summed_through = min(summed_through, ?)", "i", after_second) &&
        sql_run(db, afresh, "i", after_second);
    free(afresh);
    return taken;
}

bool minutes_move(sqlite3 *db, int64_t after_minute, int64_t by)
{
#define MOVED " FROM minutes WHERE node IN (SELECT id FROM nodes) AND minute > ?"
    return sql_run(db, "CREATE TEMP TABLE moved AS SELECT *" MOVED, "i", after_minute) &&
           sql_run(db, "DELETE" MOVED, "i", after_minute) &&
           merge(db, "SELECT node, minute + ?, seconds, playing_s", SAME_FOR_ALL(", @"),
                 " FROM moved WHERE true", by) &&
           sql_execute(db, "DROP TABLE moved");
}
