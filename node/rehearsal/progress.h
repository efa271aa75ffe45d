/* How far a render has come, on standard error: one line that is redrawn on a terminal, and a line
 * for each tenth elsewhere. */
#pragma once

#include "common/base.h"

typedef struct {
    double total_s, started_at, shown_at;
    int tenths_shown;
    bool terminal, quiet;
} Progress;

Progress progress_start(double total_s, bool quiet);
void progress_update(Progress *progress, double done_s);
void progress_end(const Progress *progress, double done_s);

typedef struct {
    char text[32];
} ClockText;

/* "4:05" or "1:04:05", with tenths if there are any. */
ClockText clock_text(double seconds);
