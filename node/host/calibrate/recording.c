#include "node/host/calibrate/recording.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

Signal signal_new(double seconds, double rate_hz)
{
    size_t length = (size_t)(seconds * rate_hz);
    return (Signal){allocate(length, sizeof(float)), length, rate_hz};
}

Signal signal_copy(Signal signal)
{
    Signal copy = {allocate(signal.length, sizeof(float)), signal.length, signal.rate_hz};
    memcpy(copy.samples, signal.samples, signal.length * sizeof(float));
    return copy;
}

Signal signal_part(Signal signal, double start_s, double seconds)
{
    size_t start = (size_t)clamp(start_s * signal.rate_hz, 0, (double)signal.length);
    size_t length = (size_t)clamp(seconds * signal.rate_hz, 0, (double)(signal.length - start));
    return (Signal){signal.samples + start, length, signal.rate_hz};
}

double signal_mean(Signal signal)
{
    double sum = 0;
    for (size_t i = 0; i < signal.length; i++) {
        sum += signal.samples[i];
    }
    return sum / (double)signal.length;
}

void signal_filter(Signal signal, BiquadConfig config)
{
    Biquad filter = {0};
    biquad_tune(&filter, config, signal.rate_hz);
    /* A trace of DC keeps the filter out of the denormals when a gate shuts. */
    for (size_t i = 0; i < signal.length; i++) {
        signal.samples[i] = (float)biquad_tick(&filter, signal.samples[i] + 1e-18);
    }
}

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double median_of(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    return values[count / 2];
}

void recording_release(Recording *recording)
{
    free(recording->played.samples);
    for (size_t channel = 0; channel < recording->inputs; channel++) {
        free(recording->heard[channel].samples);
    }
    *recording = (Recording){0};
}
