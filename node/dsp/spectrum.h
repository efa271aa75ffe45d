/* Keeps the latest samples of a signal, and on request gives their spectrum under a Blackman
 * window. */
#pragma once

#include "node/dsp/fft.h"

typedef struct Spectrum Spectrum;

/* The window is `length` samples, padded to a power of two. */
Spectrum *spectrum_new(size_t length);
void spectrum_free(Spectrum *spectrum);

/* The padded size: bin k lies at k * rate / size. */
SHOAL_REALTIME size_t spectrum_size(const Spectrum *spectrum);

SHOAL_REALTIME void spectrum_push(Spectrum *spectrum, const float *samples, size_t count);
SHOAL_REALTIME void spectrum_clear(Spectrum *spectrum);

/* Returns size / 2 + 1 bins, divided by the size and valid until the next call. */
SHOAL_REALTIME const Bin *spectrum_take(Spectrum *spectrum);
