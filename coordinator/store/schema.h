/* The log's tables, and bringing older ones up to date. For this folder alone. */
#pragma once

#include <sqlite3.h>

#include "common/net/report.h"

enum { SCHEMA_APPLICATION_ID = 0x53686f6c /* "Shol" */, SCHEMA_VERSION = 2 };

/* Makes or upgrades it in one transaction, in a time that does not grow with the log. */
bool schema_upgrade(sqlite3 *db);

/* Whether it has all the tables of its version. */
bool schema_is_whole(sqlite3 *db);

/* A packed second holds this many times the field's value. */
int schema_scale(size_t field);
