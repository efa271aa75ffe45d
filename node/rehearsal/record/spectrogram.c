#include "node/rehearsal/record/spectrogram.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"

#define MIN_WINDOW_S 0.12
#define MIN_HOP_S 0.01
#define MAX_HOP_S 0.3
#define ENDLESS_HOP_S 0.1

/* Chosen so that the timeline ends up just full, after it has been halved as often as it needs. */
static double hop_for(double seconds)
{
    if (isinf(seconds)) {
        return ENDLESS_HOP_S;
    }
    double hop = seconds / TIMELINE_COLUMNS;
    while (hop > MAX_HOP_S) {
        hop /= 2;
    }
    return fmax(hop, MIN_HOP_S);
}

Spectrogram *spectrogram_new(double rate_hz, double seconds)
{
    size_t size = 2;
    while ((double)size < MIN_WINDOW_S * rate_hz) {
        size *= 2;
    }
    Spectrogram *spectrogram = allocate(1, sizeof *spectrogram);
    *spectrogram = (Spectrogram){.power = timeline_make(SPECTROGRAM_ROWS),
                                 .hop = (size_t)ceil(hop_for(seconds) * rate_hz),
                                 .fft = fft_new(size),
                                 .window = allocate(size, sizeof(float)),
                                 .recent = allocate(size, sizeof(float))};
    for (size_t i = 0; i < size; i++) {
        double hann = 0.5 - 0.5 * cos(2 * M_PI * (double)i / (double)size);
        spectrogram->window[i] = (float)(hann * 4 / (double)size);
    }
    for (size_t row = 0; row <= SPECTROGRAM_ROWS; row++) {
        double hz = SPECTROGRAM_LOW_HZ *
                    pow(SPECTROGRAM_HIGH_HZ / SPECTROGRAM_LOW_HZ, (double)row / SPECTROGRAM_ROWS);
        spectrogram->first_bin[row] = (size_t)lround(hz * (double)size / rate_hz);
    }
    return spectrogram;
}

void spectrogram_free(Spectrogram *spectrogram)
{
    if (spectrogram) {
        free(spectrogram->power.values);
        fft_free(spectrogram->fft);
        free(spectrogram->window);
        free(spectrogram->recent);
        free(spectrogram);
    }
}

/* A row shows its strongest bin, so a tone is as bright at any pitch. */
static void add_frame(Spectrogram *spectrogram)
{
    Fft *fft = spectrogram->fft;
    for (size_t i = 0; i < fft->size; i++) {
        fft->samples[i] =
            spectrogram->window[i] * spectrogram->recent[(spectrogram->next + i) & (fft->size - 1)];
    }
    fft_forward(fft);
    float rows[SPECTROGRAM_ROWS] = {0};
    for (size_t row = 0; row < SPECTROGRAM_ROWS; row++) {
        size_t first = spectrogram->first_bin[row];
        size_t end = min_size(max_size(spectrogram->first_bin[row + 1], first + 1), fft->bin_count);
        for (size_t bin = first; bin < end; bin++) {
            float power = bin_power(fft->bins[bin]);
            rows[row] = power > rows[row] ? power : rows[row];
        }
    }
    timeline_add(&spectrogram->power, rows);
}

void spectrogram_add(Spectrogram *spectrogram, const float *frames, size_t channels, size_t stride,
                     size_t count)
{
    float share = 1 / (float)channels;
    for (size_t frame = 0; frame < count; frame++) {
        float sum = 0;
        for (size_t channel = 0; channel < channels; channel++) {
            sum += frames[frame * stride + channel];
        }
        spectrogram->recent[spectrogram->next] = sum * share;
        spectrogram->next = (spectrogram->next + 1) & (spectrogram->fft->size - 1);
        if (++spectrogram->since_frame == spectrogram->hop) {
            spectrogram->since_frame = 0;
            add_frame(spectrogram);
        }
    }
}
