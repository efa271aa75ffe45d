#include "node/dsp/spectrum.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/simd.h"

struct Spectrum {
    Fft *fft;
    size_t length, oldest;
    float *history, *window;
};

Spectrum *spectrum_new(size_t length)
{
    Spectrum *spectrum = allocate(1, sizeof *spectrum);
    spectrum->fft = fft_new(power_of_two_from(length));
    spectrum->length = length;
    spectrum->history = allocate(length, sizeof(float));
    spectrum->window = allocate(length, sizeof(float));
    for (size_t i = 0; i < length; i++) {
        double angle = 2 * M_PI * (double)i / (double)length;
        double blackman = 0.42 - 0.5 * cos(angle) + 0.08 * cos(2 * angle);
        spectrum->window[i] = (float)(blackman / (double)spectrum->fft->size);
    }
    return spectrum;
}

void spectrum_free(Spectrum *spectrum)
{
    if (spectrum) {
        fft_free(spectrum->fft);
        free(spectrum->history);
        free(spectrum->window);
        free(spectrum);
    }
}

size_t spectrum_size(const Spectrum *spectrum)
{
    return spectrum->fft->size;
}

void spectrum_push(Spectrum *spectrum, const float *samples, size_t count)
{
    for (size_t done = 0, part; done < count; done += part) {
        part = min_size(count - done, spectrum->length - spectrum->oldest);
        memcpy(spectrum->history + spectrum->oldest, samples + done, part * sizeof(float));
        spectrum->oldest = spectrum->oldest + part < spectrum->length ? spectrum->oldest + part : 0;
    }
}

void spectrum_clear(Spectrum *spectrum)
{
    memset(spectrum->history, 0, spectrum->length * sizeof(float));
}

SHOAL_KERNEL static void multiply(float *restrict out, const float *a, const float *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        out[i] = a[i] * b[i];
    }
}

const Bin *spectrum_take(Spectrum *spectrum)
{
    float *samples = spectrum->fft->samples;
    size_t older = spectrum->length - spectrum->oldest;
    multiply(samples, spectrum->history + spectrum->oldest, spectrum->window, older);
    multiply(samples + older, spectrum->history, spectrum->window + older, spectrum->oldest);
    fft_forward(spectrum->fft);
    return spectrum->fft->bins;
}
