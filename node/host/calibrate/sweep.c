#include "node/host/calibrate/sweep.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/fft.h"

#define LOW_HZ 15.0
#define FADE_IN_S 0.3
#define FADE_OUT_S 0.02

/* Where the sweep has less than this share of its usual power, dividing would only raise noise. */
#define REGULARISATION 0.003

/* The natural logarithm of the sweep's range of frequency. */
static double sweep_span(double rate_hz)
{
    return log(fmin(21000, 0.47 * rate_hz) / LOW_HZ);
}

Signal sweep_new(Sweep sweep)
{
    Signal signal = signal_new(sweep.start_s + sweep.length_s + RESPONSE_S, sweep.rate_hz);
    Signal sound = signal_part(signal, sweep.start_s, sweep.length_s);
    double time_constant_s = sweep.length_s / sweep_span(sweep.rate_hz);
    for (size_t i = 0; i < sound.length; i++) {
        double time_s = (double)i / sweep.rate_hz;
        double phase = 2 * M_PI * LOW_HZ * time_constant_s * expm1(time_s / time_constant_s);
        double fade = clamp(fmin(time_s / FADE_IN_S, (sweep.length_s - time_s) / FADE_OUT_S), 0, 1);
        sound.samples[i] = (float)(sweep.peak * (0.5 - 0.5 * cos(M_PI * fade)) * sin(phase));
    }
    return signal;
}

double sweep_passes_s(Sweep sweep, double frequency_hz)
{
    return sweep.start_s + sweep.length_s * log(frequency_hz / LOW_HZ) / sweep_span(sweep.rate_hz);
}

static void transform(Fft *fft, Signal signal)
{
    memset(fft->samples, 0, fft->size * sizeof(float));
    memcpy(fft->samples, signal.samples, signal.length * sizeof(float));
    fft_forward(fft);
}

/* Divides the transform's bins by the sweep's, whose power falls as 1 over the frequency. */
static void divide(Fft *fft, const Bin *sweep, double rate_hz)
{
    double power = 0;
    for (size_t bin = 0; bin < fft->bin_count; bin++) {
        power += bin_power(sweep[bin]);
    }
    double least = REGULARISATION * power / sweep_span(rate_hz) + 1e-30;
    for (size_t bin = 0; bin < fft->bin_count; bin++) {
        Bin heard = fft->bins[bin], played = sweep[bin];
        double scale = 1 / ((bin_power(played) + least / (double)(bin + 1)) * (double)fft->size);
        fft->bins[bin] = (Bin){(float)((heard.re * played.re + heard.im * played.im) * scale),
                               (float)((heard.im * played.re - heard.re * played.im) * scale)};
    }
}

Signal sweep_response(Signal played, Signal heard)
{
    Fft *fft = fft_new(power_of_two_from(played.length));
    Bin *sweep = allocate(fft->bin_count, sizeof(Bin));
    transform(fft, played);
    memcpy(sweep, fft->bins, fft->bin_count * sizeof(Bin));
    transform(fft, heard);
    divide(fft, sweep, played.rate_hz);
    fft_inverse(fft);

    /* The filter first runs over the end of the circle, which leads up to time 0, so that a
     * microphone's DC does not meet it as a step. */
    Signal response = signal_new(RESPONSE_S, played.rate_hz);
    Biquad filter = {0};
    biquad_tune(&filter, RUMBLE_FILTER, played.rate_hz);
    size_t run_up = (size_t)(played.rate_hz / 2);
    biquad_process(&filter, fft->samples + fft->size - run_up, response.samples, run_up);
    biquad_process(&filter, fft->samples, response.samples, response.length);
    free(sweep);
    fft_free(fft);
    return response;
}
