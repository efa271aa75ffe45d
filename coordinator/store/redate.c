#include "coordinator/store/redate.h"

#include <math.h>

#include "coordinator/store/minutes.h"
#include "coordinator/store/sql.h"

static const double LIKELY_FOR_S = 3600;

#define LATER_SECONDS " WHERE id > (SELECT after_second FROM clock)"
#define LATER_EVENTS " > (SELECT after_event FROM clock)"

/* Each takes the step in seconds. A packed second's time is in milliseconds of its minute. */
static const char *const MOVES[] = {
    ("UPDATE nodes SET last_seen = last_seen + ?"
     " WHERE id IN (SELECT node FROM seconds" LATER_SECONDS ")"),
    ("UPDATE open_alerts SET since = since + ? WHERE (node, kind, since) IN"
     " (SELECT node, kind, time FROM events WHERE id" LATER_EVENTS ")"),
    "UPDATE undelivered SET time = time + ? WHERE event" LATER_EVENTS,
    "UPDATE events SET time = time + ? WHERE id" LATER_EVENTS,
    ("UPDATE stored_seconds SET (minute, time) = (SELECT ms / 60000, ms % 60000 FROM"
     " (SELECT CAST(minute * 60000 + time + round(? * 1000) AS INTEGER) AS ms))" LATER_SECONDS
     " AND packed"),
    "UPDATE clock SET booted = booted + ?1, since = since + ?1",
};

static bool move(sqlite3 *db, double step_s)
{
    bool moved =
        minutes_take_back(db, sql_integer(db, "SELECT after_second FROM clock", INT64_MAX)) &&
        minutes_move(db, sql_integer(db, "SELECT after_minute FROM clock", INT64_MAX),
                     llround(step_s / 60));
    for (size_t i = 0; moved && i < COUNT_OF(MOVES); i++) {
        moved = sql_run(db, MOVES[i], "f", step_s);
    }
    return moved && minutes_sum_up(db);
}

static bool begin_setting(sqlite3 *db, const ClockSetting *clock, double now)
{
    return sql_execute(db, "DELETE FROM clock") &&
           sql_run(db,
                   "INSERT INTO clock VALUES (?, ?, ?,"
                   " coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'stored_seconds'), 0),"
                   " coalesce((SELECT max(id) FROM events), 0),"
                   " max(coalesce((SELECT max(minute) FROM stored_seconds), 0),"
                   "     coalesce((SELECT CAST(max(last_seen) / 60 AS INTEGER) FROM nodes), 0)))",
                   "iff", (int64_t)clock->boot, clock->booted, now);
}

bool redate(sqlite3 *db, const ClockSetting *clock, double now)
{
    if (clock->trusted) {
        return sql_execute(db, "DELETE FROM clock WHERE true");
    }
    sqlite3_stmt *row = sql_prepare(db, "SELECT booted FROM clock WHERE boot = ?");
    bool known = sqlite3_step(sql_bind(row, "i", (int64_t)clock->boot)) == SQLITE_ROW;
    double step_s = known ? clock->booted - sql_number(row, 0) : 0;
    sqlite3_finalize(row);
    if (!known) {
        return begin_setting(db, clock, now);
    }
    return fabs(step_s) < CLOCK_STEP_S || move(db, step_s);
}

bool redate_is_likely(sqlite3 *db, double now)
{
    return now - (double)sql_integer(db, "SELECT since FROM clock", INT64_MIN) < LIKELY_FOR_S;
}
