/* A node's charts. They all have the recorded part as their time axis, and line up. */
#pragma once

#include "node/rehearsal/record/digest.h"

/* The spectrogram, and beside it how long each semitone was the main tone. */
void chart_spectrogram(FILE *out, const Digest *digest, size_t node);

/* The reading whose first value is at `place` in the timeline: a line, or for an array a heat map.
 * One that was never known draws nothing. */
void chart_reading(FILE *out, const Digest *digest, size_t node, const Timeline *timeline,
                   size_t place, Reading reading);

/* The times, to go under a stack of readings. */
void chart_time_axis(FILE *out, const Digest *digest);
