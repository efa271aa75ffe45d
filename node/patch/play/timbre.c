#include "node/patch/play/timbre.h"

#include <math.h>
#include <string.h>

#include "node/dsp/fft.h"

#define SHORTEST_FRAME_S 0.04
#define SILENT_ENERGY 1e-14
#define LEAST_CLARITY 0.6 /* of a period: 1 when it repeats exactly */
#define NEARLY_AS_CLEAR 0.9

/* Bins are averaged in groups, or chance alone would make white noise read 0.56. */
enum { FLATNESS_GROUP = 16 };

struct TimbreMeter {
    double rate_hz;
    size_t size, next;
    float *ring, *window, *frame;
    Fft *fft; /* twice the frame, so that its correlation does not wrap */
};

static void release(void *fft)
{
    fft_free(fft);
}

TimbreMeter *timbre_new(double rate_hz, Arena *arena)
{
    TimbreMeter *meter = arena_allocate(arena, 1, sizeof *meter);
    meter->rate_hz = rate_hz;
    meter->size = (size_t)exp2(ceil(log2(SHORTEST_FRAME_S * rate_hz)));
    meter->ring = arena_allocate(arena, meter->size, sizeof(float));
    meter->window = arena_allocate(arena, meter->size, sizeof(float));
    meter->frame = arena_allocate(arena, meter->size, sizeof(float));
    meter->fft = arena_own(arena, fft_new(2 * meter->size), release);
    for (size_t i = 0; i < meter->size; i++) {
        meter->window[i] = (float)(0.5 - 0.5 * cos(2 * M_PI * (double)i / (double)meter->size));
    }
    return meter;
}

void timbre_hear(TimbreMeter *meter, const float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        meter->ring[meter->next] = samples[i];
        meter->next = (meter->next + 1) & (meter->size - 1);
    }
}

/* Fills the frame, without its offset, and its spectrum. Returns the frame's energy. */
static double transform(TimbreMeter *meter, const float *window)
{
    double mean = 0;
    for (size_t i = 0; i < meter->size; i++) {
        mean += meter->ring[i];
    }
    mean /= (double)meter->size;
    double energy = 0;
    for (size_t i = 0; i < meter->size; i++) {
        float sample = meter->ring[(meter->next + i) & (meter->size - 1)] - (float)mean;
        meter->frame[i] = sample;
        meter->fft->samples[i] = window ? window[i] * sample : sample;
        energy += (double)sample * sample;
    }
    memset(meter->fft->samples + meter->size, 0, meter->size * sizeof(float));
    fft_forward(meter->fft);
    return energy;
}

void timbre_measure_spectrum(TimbreMeter *meter, Timbre *timbre)
{
    if (transform(meter, meter->window) < SILENT_ENERGY) {
        return;
    }
    double total = 0;
    double moment = 0;
    double logarithms = 0;
    for (size_t start = 0; start < meter->size; start += FLATNESS_GROUP) {
        double group = 1e-30;
        for (size_t bin = start; bin < start + FLATNESS_GROUP; bin++) {
            double power = bin_power(meter->fft->bins[bin]);
            group += power;
            moment += power * (double)bin;
        }
        total += group;
        logarithms += log(group);
    }
    double groups = (double)meter->size / FLATNESS_GROUP;
    timbre->centroid_hz = moment / total * meter->rate_hz / (double)meter->fft->size;
    timbre->flatness = exp(logarithms / groups) / (total / groups);
}

/* Leaves in fft->samples how alike the frame is to itself at each lag, -1..1. */
static void correlate(TimbreMeter *meter, double energy)
{
    Fft *fft = meter->fft;
    for (size_t bin = 0; bin < fft->bin_count; bin++) {
        fft->bins[bin] = (Bin){bin_power(fft->bins[bin]), 0};
    }
    fft_inverse(fft);
    double overlapping = 2 * energy;
    for (size_t lag = 0; lag <= meter->size / 2; lag++) {
        fft->samples[lag] *= (float)(2 / (double)fft->size / fmax(overlapping, 1e-3 * energy));
        float first = meter->frame[lag];
        float last = meter->frame[meter->size - 1 - lag];
        overlapping -= (double)first * first + (double)last * last;
    }
}

typedef struct {
    double lag, clarity;
} Period;

/* The top of the parabola through a peak; no clarity where there is no peak. */
static Period period_at(const float *likeness, size_t lag)
{
    double before = likeness[lag - 1];
    double after = likeness[lag + 1];
    if (!(likeness[lag] > before && likeness[lag] >= after)) {
        return (Period){0};
    }
    double shift = 0.5 * (before - after) / (before - 2 * likeness[lag] + after);
    return (Period){(double)lag + shift, likeness[lag] - 0.25 * (before - after) * shift};
}

void timbre_measure_pitch(TimbreMeter *meter, Timbre *timbre)
{
    double energy = transform(meter, NULL);
    if (energy < SILENT_ENERGY) {
        return;
    }
    correlate(meter, energy);
    const float *likeness = meter->fft->samples;
    size_t end = meter->size / 2;
    size_t start = 1;
    while (start < end && likeness[start] > 0) {
        start++;
    }
    double clearest = 0;
    for (size_t lag = start; lag < end; lag++) {
        clearest = fmax(clearest, period_at(likeness, lag).clarity);
    }
    /* Every multiple of the period is as clear, so the first that comes close is the one. */
    for (size_t lag = start; lag < end && clearest >= LEAST_CLARITY; lag++) {
        Period period = period_at(likeness, lag);
        if (period.clarity >= NEARLY_AS_CLEAR * clearest) {
            timbre->pitch_hz = meter->rate_hz / period.lag;
            return;
        }
    }
}
