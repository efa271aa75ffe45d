/* A picture of a sound of any length, in fixed memory, with frequency on a logarithmic scale. */
#pragma once

#include "node/dsp/fft.h"
#include "node/rehearsal/record/timeline.h"

enum { SPECTROGRAM_ROWS = 208 };

#define SPECTROGRAM_LOW_HZ 40.0
#define SPECTROGRAM_HIGH_HZ 16000.0

typedef struct {
    Timeline power; /* by row from the lowest; a full-scale sine is 1 */
    size_t hop;     /* samples between the timeline's rows */

    Fft *fft;
    float *window, *recent;
    size_t next, since_frame;
    size_t first_bin[SPECTROGRAM_ROWS + 1];
} Spectrogram;

/* `seconds`, which may be INFINITY, is how much sound to expect. */
Spectrogram *spectrogram_new(double rate_hz, double seconds);
void spectrogram_free(Spectrogram *spectrogram);

/* Takes `count` frames that start `stride` samples apart, and pictures the mean of the first
 * `channels` of each. */
void spectrogram_add(Spectrogram *spectrogram, const float *frames, size_t channels, size_t stride,
                     size_t count);
