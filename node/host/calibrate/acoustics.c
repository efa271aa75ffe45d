#include "node/host/calibrate/acoustics.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/biquad.h"
#include "node/dsp/level.h"
#include "node/dsp/spectrum.h"

#define BLOCK_S 0.02
#define ONSET_SHARE 0.2 /* of the peak */
#define NOISE_CREST 8.0
#define DECAY_LOW_HZ 354.0
#define DECAY_HIGH_HZ 1414.0
#define LOOP_LOW_HZ 50.0
#define LOOP_HIGH_HZ 10000.0
#define WHOLE_TONE 1.1225
#define NOISE_LOW_HZ 20.0

typedef struct {
    double noise; /* power */
    double range_db;
    size_t end; /* where the sound has sunk to the level of the noise */
} Decay;

static double mean_power(const float *samples, size_t count)
{
    return block_energy(samples, count) / (double)count;
}

/* The noise is that of the last tenth. */
static Decay find_decay(Signal response)
{
    size_t block = (size_t)(BLOCK_S * response.rate_hz), tenth = response.length / 10;
    size_t last = response.length - tenth;
    Decay decay = {.noise = mean_power(response.samples + last, tenth)};
    double loudest = 0;
    for (size_t start = 0; start < last; start += block) {
        double power = mean_power(response.samples + start, block);
        if (power > loudest) {
            loudest = power;
            decay.end = start + block;
        }
    }
    /* Several blocks at a time, so that a gap between two echoes does not end it. */
    while (decay.end < last &&
           mean_power(response.samples + decay.end, 8 * block) > 2 * decay.noise) {
        decay.end += block;
    }
    decay.range_db = power_to_db(loudest) - power_to_db(decay.noise);
    return decay;
}

static Signal middle_band(Signal response)
{
    const double butterworth_q[] = {0.5412, 1.3066};
    Signal band = response;
    band.samples = allocate(response.length, sizeof(float));
    memcpy(band.samples, response.samples, response.length * sizeof(float));
    for (size_t i = 0; i < 4; i++) {
        BiquadConfig config = {i < 2 ? BIQUAD_HIGH_PASS : BIQUAD_LOW_PASS,
                               i < 2 ? DECAY_LOW_HZ : DECAY_HIGH_HZ, butterworth_q[i % 2], 0};
        Biquad filter = {0};
        biquad_tune(&filter, config, band.rate_hz);
        biquad_process(&filter, band.samples, band.samples, band.length);
    }
    return band;
}

/* The slope, in dB a sample, of the straight line through Manfred Schroeder's backward integral
 * from -5 dB to `lowest_db`. `hidden` is the energy that lies under the noise. */
static double decay_slope(Signal band, Decay decay, double lowest_db, double hidden)
{
    double total = hidden;
    for (size_t i = 0; i < decay.end; i++) {
        total += (double)band.samples[i] * band.samples[i] - decay.noise;
    }
    double left = total, count = 0, sum_db = 0, sum_of_products = 0;
    for (size_t i = 0; i < decay.end && power_to_db(left / total) > lowest_db; i++) {
        double db = power_to_db(left / total);
        if (count > 0 || db < -5) {
            sum_db += db;
            sum_of_products += db * count++;
        }
        left -= (double)band.samples[i] * band.samples[i] - decay.noise;
    }
    return 12 * (sum_of_products - sum_db * (count - 1) / 2) / (count * (count * count - 1));
}

/* From 30 dB of decay where the noise allows, and from no less than 15. A first slope tells how
 * much of the tail the noise hides, which would otherwise bend the curve down. */
static double reverberation_time(Signal band, Decay decay)
{
    double lowest_db = fmax(-35, 3 - decay.range_db);
    if (lowest_db > -20) {
        return NAN;
    }
    double slope = decay_slope(band, decay, fmax(lowest_db, 10 - decay.range_db), 0);
    double time_constant = 10 / M_LN10 / -slope;
    slope = decay_slope(band, decay, lowest_db, decay.noise * time_constant);
    return slope < 0 ? -60 / (slope * band.rate_hz) : NAN;
}

static size_t find_onset(Signal response, double noise)
{
    double peak = block_peak(response.samples, response.length);
    double threshold = clamp(NOISE_CREST * sqrt(noise), ONSET_SHARE * peak, peak);
    size_t onset = 0;
    while (fabsf(response.samples[onset]) < threshold) {
        onset++;
    }
    return onset;
}

void response_trim(Signal *response, size_t length)
{
    size_t fade = length / 3;
    for (size_t left = 1; left <= fade; left++) {
        response->samples[length - left] *= (float)left / (float)fade;
    }
    response->length = length;
}

static bool is_apart(double frequency_hz, const Resonance *others, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (frequency_hz > others[i].frequency_hz / WHOLE_TONE &&
            frequency_hz < others[i].frequency_hz * WHOLE_TONE) {
            return false;
        }
    }
    return true;
}

static void find_resonances(Signal response, size_t length, Resonance *resonances)
{
    Fft *fft = fft_new((size_t)exp2(ceil(log2((double)response.length))));
    memcpy(fft->samples, response.samples, length * sizeof(float));
    response_trim(&(Signal){.samples = fft->samples}, length);
    fft_forward(fft);
    double bin_hz = response.rate_hz / (double)fft->size;
    size_t end = (size_t)(fmin(LOOP_HIGH_HZ, 0.4 * response.rate_hz) / bin_hz);
    for (size_t found = 0; found < MAX_RESONANCES; found++) {
        float strongest = -1;
        for (size_t bin = (size_t)ceil(LOOP_LOW_HZ / bin_hz); bin < end; bin++) {
            float power = bin_power(fft->bins[bin]);
            if (power > strongest && is_apart((double)bin * bin_hz, resonances, found)) {
                strongest = power;
                resonances[found] = (Resonance){(double)bin * bin_hz, power_to_db(power)};
            }
        }
    }
    fft_free(fft);
}

Acoustics acoustics_of(Signal response)
{
    Signal band = middle_band(response);
    Decay whole = find_decay(response), middle = find_decay(band);
    size_t end = max_size(whole.end, middle.end);
    Acoustics acoustics = {
        .range_db = middle.range_db,
        .onset = find_onset(response, whole.noise),
        /* One resonance rings on for a while under the noise of a whole band. */
        .length = min_size(response.length, 3 * end),
        .reverberation_s = reverberation_time(band, middle),
    };
    free(band.samples);
    find_resonances(response, acoustics.length, acoustics.resonances);
    return acoustics;
}

Noise noise_of(Signal recording)
{
    const double blackman_power = 0.3046;
    size_t size = (size_t)exp2(floor(log2(recording.rate_hz / 2))), frames = 0;
    Spectrum *spectrum = spectrum_new(size);
    double bin_hz = recording.rate_hz / (double)size, power = 0, moment = 0;
    size_t hop = size / 4;
    for (size_t end = hop; end <= recording.length; end += hop) {
        spectrum_push(spectrum, recording.samples + end - hop, hop);
        if (end < size) {
            continue;
        }
        const Bin *bins = spectrum_take(spectrum);
        for (size_t bin = (size_t)ceil(NOISE_LOW_HZ / bin_hz); bin < size / 2; bin++) {
            power += bin_power(bins[bin]);
            moment += bin_power(bins[bin]) * (double)bin * bin_hz;
        }
        frames++;
    }
    spectrum_free(spectrum);
    return (Noise){power_to_db(2 * power / ((double)frames * blackman_power)),
                   power > 0 ? moment / power : 0};
}
