#include "coordinator/store/recall.h"

#include <math.h>

#include "coordinator/store/sql.h"

#define NODE_COLUMNS \
    "id, run, boot, name, agent, room, version, x_m, y_m, z_m, last_seen, stopped, forgotten"

static KnownNode read_node(sqlite3_stmt *row)
{
    KnownNode node = {
        .id = sql_id(row, 0),
        .run = sql_id(row, 1),
        .boot = sql_id(row, 2),
        .x_m = (float)sql_number(row, 7),
        .y_m = (float)sql_number(row, 8),
        .z_m = (float)sql_number(row, 9),
        .last_seen = sql_number(row, 10),
        .stopped = sqlite3_column_int(row, 11),
        .stored_through = (uint32_t)sqlite3_column_int64(row, 13),
    };
    sql_text(row, 3, node.name, sizeof node.name);
    sql_text(row, 4, node.agent, sizeof node.agent);
    sql_text(row, 5, node.room, sizeof node.room);
    sql_text(row, 6, node.version, sizeof node.version);
    return node;
}

/* What the log has from this boot, by the clock that it was written with. */
typedef struct {
    double from, to, step_s;
} ThisBoot;

static ThisBoot find_this_boot(sqlite3 *db, const ClockSetting *clock, double now)
{
    ThisBoot boot = {.from = INFINITY};
    sqlite3_stmt *row = sql_prepare(db, "SELECT since, booted FROM clock WHERE boot = ?");
    if (sqlite3_step(sql_bind(row, "i", (int64_t)clock->boot)) == SQLITE_ROW) {
        double step_s = clock->booted - sql_number(row, 1);
        boot = (ThisBoot){sql_number(row, 0), now - step_s, step_s};
    }
    sqlite3_finalize(row);
    return boot;
}

/* Returns whether the time is from this boot. */
static bool move(double *time, ThisBoot boot)
{
    bool within = *time >= boot.from && *time <= boot.to;
    *time += within ? boot.step_s : 0;
    return within;
}

void recall(sqlite3 *db, const ClockSetting *clock, double now, Recollection recollection)
{
    ThisBoot boot = find_this_boot(db, clock, now);
    sqlite3_stmt *rows = sql_prepare(
        db,
        "SELECT " NODE_COLUMNS ", (SELECT min(last) FROM received WHERE node = nodes.id AND"
        " run = nodes.run AND stream = 0) FROM nodes WHERE NOT forgotten ORDER BY last_seen DESC");
    while (sqlite3_step(rows) == SQLITE_ROW) {
        KnownNode node = read_node(rows);
        node.this_boot = move(&node.last_seen, boot);
        recollection.node(recollection.context, &node);
    }
    sqlite3_finalize(rows);

    rows = sql_prepare(db, "SELECT node, kind, since, text FROM open_alerts");
    while (sqlite3_step(rows) == SQLITE_ROW) {
        LogEvent opened = {.node = sql_id(rows, 0), .time = sql_number(rows, 2)};
        sql_text(rows, 1, opened.kind, sizeof opened.kind);
        sql_text(rows, 3, opened.text, sizeof opened.text);
        opened.this_boot = move(&opened.time, boot);
        recollection.alert(recollection.context, &opened);
    }
    sqlite3_finalize(rows);

    /* A log of version 1 has no such table, and so no rows. */
    rows = sql_prepare(db, "SELECT " EVENT_COLUMNS ", notice FROM undelivered ORDER BY notice");
    while (sqlite3_step(rows) == SQLITE_ROW) {
        LogEvent event = sql_event(rows);
        event.notice = sqlite3_column_int64(rows, 9);
        event.this_boot = move(&event.time, boot);
        recollection.undelivered(recollection.context, &event);
    }
    sqlite3_finalize(rows);
}

double recall_last_summary(sqlite3 *db, double now)
{
    sqlite3_stmt *row = sql_prepare(
        db, "SELECT coalesce((SELECT max(time) FROM events WHERE node IS NULL AND time > ? AND"
            " kind = '" SUMMARY_KIND "'), (SELECT min(time) FROM events))");
    bool found = sqlite3_step(sql_bind(row, "f", now - 2 * 86400)) == SQLITE_ROW;
    double time = found ? sql_number(row, 0) : NAN;
    sqlite3_finalize(row);
    return time;
}
