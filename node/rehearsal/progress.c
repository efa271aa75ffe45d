#include "node/rehearsal/progress.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "common/clock.h"

#define REDRAW_S 0.2

ClockText clock_text(double seconds)
{
    long long tenths = llround(seconds * 10), whole = tenths / 10;
    ClockText clock;
    int length = whole < 3600
                     ? snprintf(clock.text, sizeof clock.text, "%d:%02d", (int)(whole / 60),
                                (int)(whole % 60))
                     : snprintf(clock.text, sizeof clock.text, "%d:%02d:%02d", (int)(whole / 3600),
                                (int)(whole / 60 % 60), (int)(whole % 60));
    if (tenths % 10 != 0) {
        snprintf(clock.text + length, sizeof clock.text - (size_t)length, ".%d",
                 (int)(tenths % 10));
    }
    return clock;
}

Progress progress_start(double total_s, bool quiet)
{
    double now = clock_monotonic_s();
    return (Progress){total_s, now, now, 0, isatty(STDERR_FILENO), quiet};
}

static double speed(const Progress *progress, double done_s)
{
    return done_s / fmax(clock_monotonic_s() - progress->started_at, 1e-6);
}

void progress_update(Progress *progress, double done_s)
{
    double now = clock_monotonic_s(), share = done_s / progress->total_s;
    bool new_tenth = (int)(10 * share) > progress->tenths_shown;
    if (progress->quiet || now < progress->shown_at + REDRAW_S ||
        !(progress->terminal || new_tenth)) {
        return;
    }
    progress->shown_at = now;
    progress->tenths_shown = (int)(10 * share);
    double left_s = (progress->total_s - done_s) / speed(progress, done_s);
    fprintf(stderr, "%s%3.0f%%  %s of %s, %s to go%s", progress->terminal ? "\r" : "",
            floor(100 * share), clock_text(floor(done_s)).text, clock_text(progress->total_s).text,
            clock_text(ceil(left_s)).text, progress->terminal ? "\033[K" : "\n");
}

void progress_end(const Progress *progress, double done_s)
{
    if (!progress->quiet) {
        fprintf(stderr, "%s%3.0f%%  %s played at %.1f times real time\n",
                progress->terminal ? "\r\033[K" : "", 100 * done_s / progress->total_s,
                clock_text(done_s).text, speed(progress, done_s));
    }
}
