/* The Fourier transform of real signals: by FFTW, or in a browser by node/browser/wasm/fft.c.
 * Plans are never timed, so a run repeats bit for bit. Any thread may make one; one thread at a
 * time may use it. */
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
    struct FftPlan *plan;
} Fft;

/* `size` is a power of two, since FFTW allocates while it runs some others; in a browser, from 32.
 */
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
