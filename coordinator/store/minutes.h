/* The sums of each node's minutes. Each second is added to its minute exactly once, however late it
 * comes. For this folder alone, within a transaction. */
#pragma once

#include <sqlite3.h>

#include "common/base.h"

/* Adds the seconds that have not been added yet. */
bool minutes_sum_up(sqlite3 *db);

/* Takes the seconds after this ID out of their minutes again, to be added anew. */
bool minutes_take_back(sqlite3 *db, int64_t after_second);

/* Moves the minutes after this one. */
bool minutes_move(sqlite3 *db, int64_t after_minute, int64_t by);
