/* A complex Fourier transform that is done a slice at a time, for sizes that would not fit in one
 * audio callback. FFTW cannot be interrupted, which is why this is a plain radix-2 of its own.
 * One thread at a time may use it. */
#pragma once

#include "common/base.h"

/* The butterflies in a slice: a few microseconds. */
enum { FFT_SLICE = 2048 };

typedef struct {
    size_t size;
    float *re, *im; /* transformed in place, and not scaled */
    float *cosines, *sines;
    uint32_t *reversed;
    bool inverse;
    size_t span; /* between the two sides of a butterfly; 0 while sorting the result */
    size_t done; /* in this pass */
} SlicedFft;

/* `size` is a power of two, at least 2 * FFT_SLICE. */
void sliced_fft_init(SlicedFft *fft, size_t size);
void sliced_fft_release(SlicedFft *fft);

SHOAL_REALTIME void sliced_fft_start(SlicedFft *fft, bool inverse);

/* Does one slice, and returns true if that was the last of size log2(size) / 4096. */
SHOAL_REALTIME bool sliced_fft_step(SlicedFft *fft);
