#include "node/host/calibrate/acoustics.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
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
#define PLATEAU_FROM_S 0.3
#define PLATEAU_UNDER 0.003 /* of the loudest power */
#define BEFORE_ONSET_S 0.05
#define LONGEST_NOISE_S 2.0
#define HUM_REACH_HZ 3.0

/* In power, over the noise near it: a peak that noise alone does not make, and one that it does not
 * move by 2 dB. */
#define REAL_PEAK 25.0
#define CLEAR_PEAK 40.0

typedef struct {
    double noise; /* power */
    double range_db;
    bool disturbed; /* by more than steady noise */
    size_t end;     /* where the sound has sunk to the level of the noise */
} Decay;

static double mean_power(const float *samples, size_t count)
{
    return block_energy(samples, count) / (double)count;
}

/* The power at which a decay stops falling, or 0. What is left of ticks and hum lies there, and
 * not at the response's end. */
static double plateau(Signal response, size_t start, double loudest)
{
    size_t span = (size_t)(PLATEAU_FROM_S * response.rate_hz);
    for (; start + 2 * span < response.length; span += span / 4) {
        const float *samples = response.samples + start + span;
        double earlier = mean_power(samples, span / 2);
        double later = mean_power(samples + span / 2, span / 2);
        if (earlier < PLATEAU_UNDER * loudest && later > earlier / 2) {
            return (earlier + later) / 2;
        }
    }
    return 0;
}

/* The noise is that of the last tenth, or of a plateau well above it. */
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
    double level = plateau(response, decay.end, loudest);
    decay.disturbed = level > 1.5 * decay.noise;
    decay.noise = decay.disturbed ? level : decay.noise;
    /* Several blocks at a time, so that a gap between two echoes does not end it. */
    while (decay.end < last &&
           mean_power(response.samples + decay.end, 8 * block) > 2 * decay.noise) {
        decay.end += block;
    }
    decay.range_db = power_to_db(loudest) - power_to_db(decay.noise);
    return decay;
}

Signal middle_band(Signal response)
{
    const double butterworth_q[] = {0.5412, 1.3066};
    Signal band = signal_copy(response);
    for (size_t i = 0; i < 4; i++) {
        BiquadConfig config = {i < 2 ? BIQUAD_HIGH_PASS : BIQUAD_LOW_PASS,
                               i < 2 ? DECAY_LOW_HZ : DECAY_HIGH_HZ, butterworth_q[i % 2], 0};
        signal_filter(band, config);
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

/* From 30 dB of decay where the noise allows, 20 if it is disturbed, and no less than 15. A first
 * slope tells how much of the tail the noise hides, which would otherwise bend the curve down. */
static double reverberation_time(Signal band, Decay decay)
{
    double lowest_db = fmax(decay.disturbed ? -25 : -35, 3 - decay.range_db);
    if (lowest_db > -20) {
        return NAN;
    }
    double slope = decay_slope(band, decay, fmax(lowest_db, 10 - decay.range_db), 0);
    double time_constant = 10 / M_LN10 / -slope;
    slope = decay_slope(band, decay, lowest_db, decay.noise * time_constant);
    return slope < 0 ? -60 / (slope * band.rate_hz) : NAN;
}

static size_t first_arrival(Signal response, double noise)
{
    double peak = block_peak(response.samples, response.length);
    double threshold = fmin(peak, fmax(NOISE_CREST * sqrt(noise), ONSET_SHARE * peak));
    size_t onset = 0;
    while (fabsf(response.samples[onset]) < threshold) {
        onset++;
    }
    return onset;
}

/* Hiss can hide the direct sound. The middle band then shows it, a little late. */
static size_t find_onset(Signal response, Decay whole, Signal band, Decay middle)
{
    size_t onset = first_arrival(response, whole.noise);
    double peak = block_peak(response.samples, response.length);
    if (NOISE_CREST * sqrt(whole.noise) < ONSET_SHARE * peak) {
        return onset;
    }
    size_t late = first_arrival(band, middle.noise);
    return NOISE_CREST * sqrt(whole.noise) < peak ? min_size(onset, late) : late;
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

/* The power in each bin of a part of the response, faded as the saved one is. */
static float *power_spectrum(Fft *fft, const float *samples, size_t length)
{
    memset(fft->samples, 0, fft->size * sizeof(float));
    memcpy(fft->samples, samples, length * sizeof(float));
    response_trim(&(Signal){.samples = fft->samples}, length);
    fft_forward(fft);
    float *powers = allocate(fft->bin_count, sizeof(float));
    for (size_t bin = 0; bin < fft->bin_count; bin++) {
        powers[bin] = bin_power(fft->bins[bin]);
    }
    return powers;
}

/* Clears the bins that the noise could have made, and takes it from the others. The end of the
 * response, `noise`, holds the same steady tones as its start, so those go too. Returns the noise's
 * power in its worst band. */
static double discount_noise(float *powers, const float *noise, double scale, size_t first,
                             size_t end)
{
    double worst = 0;
    for (size_t low = first, high; low < end; low = high) {
        high = min_size(end, low + max_size(first / 2, low / 8));
        double mean = 0;
        for (size_t bin = low; bin < high; bin++) {
            mean += scale * noise[bin] / (double)(high - low);
        }
        for (size_t bin = low; bin < high; bin++) {
            bool real = powers[bin] > fmax(REAL_PEAK * mean, 3 * scale * scale * noise[bin]);
            powers[bin] = real ? powers[bin] - (float)mean : 0;
        }
        worst = fmax(worst, mean);
    }
    return worst;
}

static void list_resonances(const float *powers, size_t first, size_t end, double bin_hz,
                            const Hum *hum, Acoustics *acoustics)
{
    Resonance *resonances = acoustics->resonances;
    for (size_t found = 0; found < MAX_RESONANCES; found++) {
        float strongest = 0;
        for (size_t bin = first; bin < end; bin++) {
            double frequency_hz = (double)bin * bin_hz;
            if (powers[bin] > strongest && is_apart(frequency_hz, resonances, found) &&
                powers[bin] >= fmaxf(powers[bin - 1], powers[bin + 1]) &&
                !hum_is_within(hum, frequency_hz - HUM_REACH_HZ, frequency_hz + HUM_REACH_HZ)) {
                strongest = powers[bin];
                resonances[found] = (Resonance){frequency_hz, power_to_db(strongest)};
                acoustics->resonance_count = found + 1;
            }
        }
    }
}

static void find_peaks(Signal response, const Hum *hum, Acoustics *acoustics)
{
    size_t start = (size_t)fmax(0, (double)acoustics->onset - BEFORE_ONSET_S * response.rate_hz);
    size_t length = acoustics->length - start;
    size_t noise_length = min_size(length, (size_t)(LONGEST_NOISE_S * response.rate_hz));
    Fft *fft = fft_new(power_of_two_from(response.length));
    float *powers = power_spectrum(fft, response.samples + start, length);
    float *noise =
        power_spectrum(fft, response.samples + response.length - noise_length, noise_length);

    double bin_hz = response.rate_hz / (double)fft->size;
    size_t first = (size_t)ceil(LOOP_LOW_HZ / bin_hz);
    size_t end = (size_t)(fmin(LOOP_HIGH_HZ, 0.4 * response.rate_hz) / bin_hz);
    double highest = block_peak(powers + first, end - first);
    double worst = discount_noise(powers, noise, (double)length / (double)noise_length, first, end);
    double peak = block_peak(powers + first, end - first);
    acoustics->loop_gain_db = power_to_db(peak > 0 ? peak : highest);
    acoustics->noisy = peak <= CLEAR_PEAK * worst;
    powers[first - 1] = 0;
    list_resonances(powers, first, end, bin_hz, hum, acoustics);
    free(powers);
    free(noise);
    fft_free(fft);
}

Acoustics acoustics_of(Signal response, const Hum *hum)
{
    Signal band = middle_band(response);
    Decay whole = find_decay(response), middle = find_decay(band);
    middle.disturbed |= hum_is_within(hum, DECAY_LOW_HZ, DECAY_HIGH_HZ);
    size_t onset = find_onset(response, whole, band, middle);
    size_t end = max_size(onset + (size_t)(BLOCK_S * response.rate_hz), middle.end);
    end = whole.range_db >= LEAST_RANGE_DB ? max_size(end, whole.end) : end;
    Acoustics acoustics = {
        .range_db = middle.range_db,
        .onset = onset,
        /* One resonance rings on for a while under the noise of a whole band. */
        .length = min_size(response.length, onset + 3 * (end - onset)),
        .reverberation_s = reverberation_time(band, middle),
    };
    free(band.samples);
    find_peaks(response, hum, &acoustics);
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
