/* Puts right what was logged by a clock that had not been set. The log notes where each setting of
 * the clock begins, and a step within the same boot moves all that came since. For store.c alone,
 * within a transaction. */
#pragma once

#include <sqlite3.h>

#include "coordinator/entries.h"

/* Call it before adding anything that is dated by this setting. `now` is by it too. */
bool redate(sqlite3 *db, const ClockSetting *clock, double now);

/* Whether the clock may well be set soon, so that recent seconds should be kept whole. */
bool redate_is_likely(sqlite3 *db, double now);
