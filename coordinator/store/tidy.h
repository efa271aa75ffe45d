/* Sums seconds up into minutes, and deletes the oldest detail to keep the log within its age and
 * size. No second is deleted before it has been summed. For store.c alone, within a transaction. */
#pragma once

#include <sqlite3.h>

#include "coordinator/store/store.h"

/* Starts as all zeros. */
typedef struct {
    double summed, pruned; /* when */
    bool unfinished;       /* the last tidying left work for the next */
    bool recycling;        /* it has begun to delete, so that pages are used again */
} Tidying;

/* Sums up if that is due. */
bool tidy_sum_up(sqlite3 *db, Retention retention, double now, Tidying *tidying);

/* Does a bounded share of the deleting. */
bool tidy(sqlite3 *db, Retention retention, double now, Tidying *tidying);
