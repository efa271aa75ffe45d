/* The Fourier transform of real signals, by FFTW. Plans are estimated and never timed, so a run
 * repeats bit for bit. Any thread may make one; one thread at a time may use it. */
#pragma once

#include "common/base.h"

typedef struct {
    float re, im;
} Bin;

typedef struct {
    size_t size;
    size_t bin_count; /* size / 2 + 1 */
    float *samples;
    Bin *bins;
    struct fftwf_plan_s *forward, *inverse;
} Fft;

/* `size` is a power of two; FFTW allocates while it runs some others. */
Fft *fft_new(size_t size);
void fft_free(Fft *fft);

/* From `samples`, which it keeps, to `bins`. Not scaled. */
SHOAL_REALTIME void fft_forward(Fft *fft);

/* From `bins`, which it spoils, to `samples`, which come out `size` times too large. */
SHOAL_REALTIME void fft_inverse(Fft *fft);

SHOAL_REALTIME static inline float bin_power(Bin bin)
{
    return bin.re * bin.re + bin.im * bin.im;
}
