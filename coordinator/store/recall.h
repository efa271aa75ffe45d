/* What a coordinator takes over from the one that wrote the log before it. */
#pragma once

#include <sqlite3.h>

#include "coordinator/entries.h"

/* These are called in turn: for the nodes that are still expected, for their open alerts, and for
 * what the alert command has yet to take, oldest first. */
typedef struct {
    void (*node)(void *context, const KnownNode *node);
    void (*alert)(void *context, const LogEvent *opened);
    void (*undelivered)(void *context, const LogEvent *event);
    void *context;
} Recollection;

/* Times are as they will be once the log has been moved to this setting of the clock. */
void recall(sqlite3 *db, const ClockSetting *clock, double now, Recollection recollection);

/* When the last daily summary was made, if within two days; else the log's beginning, or NaN. */
double recall_last_summary(sqlite3 *db, double now);
