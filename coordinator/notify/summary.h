/* A day of the ensemble in a few lines: hours played, what each node sounded like, and its alerts.
 * Times are seconds since 1970. Any thread may call these. */
#pragma once

#include "coordinator/fleet/fleet.h"
#include "coordinator/store/store.h"

/* Of the 24 hours before `until`. The caller frees it. */
char *summary_text(Fleet *fleet, Store *store, double until);

/* Reads a time of day such as "9:00" as minutes since midnight. */
bool summary_parse_time(const char *text, int *minute, Error *error);

/* The last time, not after `now`, at which the local clock showed that minute. */
double summary_last_due(int minute, double now);
