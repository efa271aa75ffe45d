#include "coordinator/store/schema.h"

#include <stdlib.h>

#include "common/memory.h"
#include "coordinator/store/sql.h"

_Static_assert(RECORD_FIELD_COUNT == 20, "A new field needs a new SCHEMA_VERSION and an upgrade");

/* Version 1. Times are seconds since 1970, and `minute` is the time divided by 60. IDs are 64-bit
 * integers.
 *
 * `seconds` and its index grow at one end, so that a commit touches few pages of an SD card
 * however many nodes report. `minutes` is ordered by node, so that a month of one is read in one
 * sweep. `received` says which sequences have been stored, and outlasts their rows. */
static const char TABLES[] =
    "CREATE TABLE log (id INTEGER NOT NULL, summed_through INTEGER NOT NULL);"
    "CREATE TABLE nodes (id INTEGER PRIMARY KEY, run INTEGER, boot INTEGER, name TEXT, agent TEXT,"
    "  room TEXT, version TEXT, x_m REAL, y_m REAL, z_m REAL, last_seen REAL, stopped INTEGER,"
    "  forgotten INTEGER);"
    "CREATE TABLE received (node INTEGER, run INTEGER, stream INTEGER, first INTEGER, last INTEGER,"
    "  time REAL, PRIMARY KEY (node, run, stream, first)) WITHOUT ROWID;"
    "CREATE TABLE events (id INTEGER PRIMARY KEY, time REAL NOT NULL, node INTEGER, name TEXT,"
    "  run INTEGER, sequence INTEGER, severity TEXT, kind TEXT, alert TEXT, text TEXT);"
    "CREATE INDEX events_by_time ON events (time);"
    "CREATE INDEX events_by_node ON events (node, time);"
    "CREATE TABLE open_alerts (node INTEGER, kind TEXT, since REAL, text TEXT,"
    "  PRIMARY KEY (node, kind)) WITHOUT ROWID;";
static const char SECONDS[] =
    "CREATE TABLE seconds (id INTEGER PRIMARY KEY AUTOINCREMENT, node INTEGER, minute INTEGER,"
    "  time REAL, run INTEGER, sequence INTEGER, state TEXT, loop TEXT";
static const char SECONDS_END[] = "); CREATE INDEX seconds_by_minute ON seconds (minute, node)";
static const char MINUTES[] = "CREATE TABLE minutes (node INTEGER, minute INTEGER, seconds INTEGER,"
                              "  playing_s INTEGER";
static const char MINUTES_END[] = ", PRIMARY KEY (node, minute)) WITHOUT ROWID";

static bool create_version_1(sqlite3 *db)
{
    char *seconds = sql_for_fields(SECONDS, SAME_FOR_ALL(", @ REAL"), SECONDS_END);
    char *minutes = sql_for_fields(MINUTES, SAME_FOR_ALL(", @ REAL"), MINUTES_END);
    char *sql =
        string_format("%s %s; %s; INSERT INTO log VALUES (%lld, 0);"
                      "PRAGMA application_id = %d",
                      TABLES, seconds, minutes, (long long)id_random(), SCHEMA_APPLICATION_ID);
    bool created = sql_execute(db, sql);
    free(sql);
    free(minutes);
    free(seconds);
    return created;
}

int schema_scale(size_t field)
{
    return RECORD_FIELDS[field].step > 0 ? 100 : 1000;
}

/* Version 2 halves what a second costs the card. SQLite stores a whole number in as few bytes as it
 * needs, so a packed row has its fields scaled, its time in milliseconds of its minute, and NULL
 * for the usual state and loop. `seconds` is now a view that shows packed and older rows alike.
 *
 * `undelivered` holds what the alert command has yet to take. `clock` has a row while the entries
 * after those that it names may be dated by a wrong clock. */
static const char VERSION_2[] =
    "ALTER TABLE seconds RENAME TO stored_seconds;"
    "ALTER TABLE stored_seconds ADD COLUMN packed INTEGER;"
    "CREATE TABLE undelivered (notice INTEGER PRIMARY KEY, event INTEGER, time REAL, node INTEGER,"
    "  name TEXT, run INTEGER, sequence INTEGER, severity TEXT, kind TEXT, alert TEXT, text TEXT);"
    "CREATE TABLE clock (boot INTEGER, booted REAL, since REAL, after_second INTEGER,"
    "  after_event INTEGER, after_minute INTEGER);"
    "CREATE VIEW seconds AS SELECT id, node, minute,"
    "  iif(packed, minute * 60 + time / 1000, time) AS time, run, sequence,"
    "  coalesce(state, 'playing') AS state, coalesce(loop, 'found') AS loop";
static const char VERSION_2_TRIGGERS[] =
    " FROM stored_seconds;"
    "CREATE TRIGGER delete_second INSTEAD OF DELETE ON seconds BEGIN"
    "  DELETE FROM stored_seconds WHERE id = old.id; END;"
    "CREATE TRIGGER insert_second INSTEAD OF INSERT ON seconds BEGIN"
    "  INSERT INTO stored_seconds VALUES (new.id, new.node, new.minute, new.time, new.run,"
    "  new.sequence, new.state, new.loop";

static bool upgrade_to_version_2(sqlite3 *db)
{
    sqlite3_str *sql = sqlite3_str_new(db);
    sqlite3_str_appendall(sql, VERSION_2);
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        const char *name = RECORD_FIELDS[field].name;
        sqlite3_str_appendf(sql, ", %s / iif(packed, %d, 1) AS %s", name, schema_scale(field),
                            name);
    }
    char *triggers = sql_for_fields(VERSION_2_TRIGGERS, SAME_FOR_ALL(", new.@"), ", NULL); END;");
    sqlite3_str_appendf(sql, "%s PRAGMA user_version = 2", triggers);
    bool upgraded = sql_execute(db, sqlite3_str_value(sql));
    free(triggers);
    sqlite3_free(sqlite3_str_finish(sql));
    return upgraded;
}

bool schema_upgrade(sqlite3 *db)
{
    int64_t version = sql_integer(db, "PRAGMA user_version", 0);
    return version == SCHEMA_VERSION ||
           (sql_execute(db, "BEGIN") && (version >= 1 || create_version_1(db)) &&
            upgrade_to_version_2(db) && sql_execute(db, "COMMIT"));
}

bool schema_is_whole(sqlite3 *db)
{
    static const char COUNT_TABLES[] =
        "SELECT count(*) FROM sqlite_schema WHERE name IN ('log', 'nodes', 'received', 'events',"
        " 'open_alerts', 'seconds', 'minutes', 'stored_seconds', 'undelivered', 'clock')";
    static const int TABLE_COUNTS[SCHEMA_VERSION + 1] = {[1] = 7, [2] = 10};
    int64_t version = sql_integer(db, "PRAGMA user_version", 0);
    return version >= 1 && version <= SCHEMA_VERSION &&
           sql_integer(db, COUNT_TABLES, 0) == TABLE_COUNTS[version] &&
           sql_integer(db, "SELECT count(*) FROM log", 0) == 1;
}
