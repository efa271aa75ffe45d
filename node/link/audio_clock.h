/* The audio thread's clock, as another thread can know it from when that thread took its samples.
 *
 * A cycle is never early, so the earliest of the recent ones give the time. A late cycle is either
 * caught up or, in an xrun, lost for good: the clock has slipped. Until the next cycles show which,
 * it is in doubt. Times are by a steady clock, in seconds. One thread at a time may use it. */
#pragma once

#include "common/base.h"

typedef struct {
    double time_s;
    uint64_t taken; /* before this pull */
    size_t count;
    size_t period; /* a cycle may take several pulls */
} Pull;

/* An origin is when sample 0 would have been due. */
typedef struct {
    double rate_hz;
    Pull latest;
    double span_start_s, origin_s, previous_origin_s;
    double late_since_s, late_origin_s; /* of the late pulls in a row; infinite for none */
    double slipped_s;
} AudioClock;

void audio_clock_init(AudioClock *clock, double rate_hz);
void audio_clock_note(AudioClock *clock, Pull pull);

/* False once the audio thread has stood still for some tenths of a second. */
bool audio_clock_runs(const AudioClock *clock, double now_s);
bool audio_clock_in_doubt(const AudioClock *clock, double time_s);

/* How far the audio thread may have asked for sound by a time, in seconds of sound. It stops where
 * an audio thread that is overdue could no longer catch up. */
double audio_clock_read_s(const AudioClock *clock, double time_s);

/* When the audio thread will want the block after `samples`, and when it is next expected. */
double audio_clock_wanted_s(const AudioClock *clock, uint64_t samples);
double audio_clock_next_pull_s(const AudioClock *clock);
