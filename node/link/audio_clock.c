#include "node/link/audio_clock.h"

#include <math.h>

static const double STILL_S = 0.3;
static const double SPAN_S = 0.1; /* it follows the earliest pull of the last two spans */
static const double LEAST_LATE_S = 0.001;

/* In periods. */
static const double LATE = 0.5;
static const double CATCH_UP = 1;  /* beyond the cycle that is due; a card holds two or three */
static const double SLIPPED = 1.5; /* late for so long, it is not catching up */

void audio_clock_init(AudioClock *clock, double rate_hz)
{
    *clock = (AudioClock){.rate_hz = rate_hz, .latest.time_s = -INFINITY, .late_since_s = INFINITY};
}

static double origin_s(const AudioClock *clock)
{
    return fmin(clock->origin_s, clock->previous_origin_s);
}

static double period_s(const AudioClock *clock)
{
    return (double)clock->latest.period / clock->rate_hz;
}

/* The first pulls of a cycle wait for its last. */
static double usual_wait_s(const AudioClock *clock)
{
    return period_s(clock) - (double)clock->latest.count / clock->rate_hz;
}

static bool is_late(const AudioClock *clock, double overdue_s)
{
    return overdue_s > usual_wait_s(clock) + fmax(LATE * period_s(clock), LEAST_LATE_S);
}

static void slip(AudioClock *clock, double new_origin_s)
{
    clock->origin_s = clock->previous_origin_s = new_origin_s;
    clock->slipped_s = clock->span_start_s = clock->latest.time_s;
    clock->late_since_s = INFINITY;
}

static void note_late(AudioClock *clock, double seen_s)
{
    if (isinf(clock->late_since_s)) {
        clock->late_since_s = clock->latest.time_s;
        clock->late_origin_s = seen_s;
    }
    clock->late_origin_s = fmin(clock->late_origin_s, seen_s);
    if (clock->latest.time_s > clock->late_since_s + SLIPPED * period_s(clock)) {
        slip(clock, clock->late_origin_s);
    }
}

static void note_punctual(AudioClock *clock, double seen_s)
{
    if (clock->latest.time_s > clock->span_start_s + SPAN_S) {
        clock->previous_origin_s = clock->origin_s;
        clock->origin_s = seen_s;
        clock->span_start_s = clock->latest.time_s;
    }
    clock->origin_s = fmin(clock->origin_s, seen_s);
    clock->late_since_s = INFINITY;
}

void audio_clock_note(AudioClock *clock, Pull pull)
{
    double seen_s = pull.time_s - (double)(pull.taken + pull.count) / clock->rate_hz;
    bool resumed = !audio_clock_runs(clock, pull.time_s);
    clock->latest = pull;
    if (resumed) {
        slip(clock, seen_s);
    } else if (is_late(clock, seen_s - origin_s(clock))) {
        note_late(clock, seen_s);
    } else {
        note_punctual(clock, seen_s);
    }
}

bool audio_clock_runs(const AudioClock *clock, double now_s)
{
    return now_s < clock->latest.time_s + STILL_S;
}

bool audio_clock_in_doubt(const AudioClock *clock, double time_s)
{
    return time_s < clock->slipped_s || isfinite(clock->late_since_s) ||
           is_late(clock, time_s - audio_clock_next_pull_s(clock));
}

double audio_clock_read_s(const AudioClock *clock, double time_s)
{
    double limit_s =
        audio_clock_next_pull_s(clock) + usual_wait_s(clock) + CATCH_UP * period_s(clock);
    return fmin(time_s, limit_s) - origin_s(clock);
}

double audio_clock_wanted_s(const AudioClock *clock, uint64_t samples)
{
    return origin_s(clock) + (double)(samples + clock->latest.count) / clock->rate_hz;
}

double audio_clock_next_pull_s(const AudioClock *clock)
{
    return audio_clock_wanted_s(clock, clock->latest.taken + clock->latest.count);
}
