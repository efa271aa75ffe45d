/* Sums seconds up into minutes, and deletes the oldest detail to keep the log within its age and
 * size. Each second is added to its minute exactly once, however late it comes, and before it is
 * deleted. For store.c alone. */
#pragma once

#include <sqlite3.h>

#include "coordinator/store/store.h"

/* Starts as all zeros. */
typedef struct {
    double summed, pruned;
} TidyTimes;

/* Call it within a transaction. */
bool tidy(sqlite3 *db, Retention retention, double now, TidyTimes *times);
