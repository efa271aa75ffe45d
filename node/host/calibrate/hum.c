#include "node/host/calibrate/hum.h"

#include <complex.h>
#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/dsp/spectrum.h"

#define MAINS_TOLERANCE 0.012 /* a generator's; the grid holds 0.004 */
#define FAINTEST_DB (-100.0)
#define BLACKMAN_MEAN 0.42

/* A line is compared with the spectrum this far to each side. To prove hum it must top all of that,
 * which noise and the comb of a ticking supply do not. The other harmonics need only stand out. */
#define NEAREST_HZ 2.5
#define FURTHEST_HZ 22.0
#define OVER_HIGHEST 6.0
#define OVER_MEDIAN 12.0
enum { PROVING_HARMONICS = 6 };

/* A harmonic is followed in blocks of whole mains periods, to which the others add nothing. */
enum { BLOCK_PERIODS = 4 };
#define SMOOTHING_S 0.8
#define BEFORE_SWEEP_S 0.4
#define AFTER_SWEEP_S 2.4
#define NOTCH_WIDTH_HZ 10.0

typedef struct {
    const Bin *bins;
    double bin_hz;
    double to_power; /* from a bin's to that of a sine */
} Bins;

typedef struct {
    double frequency_hz, power;
    double highest, median; /* the power beside it */
} Line;

static double power_at(Bins spectrum, size_t bin)
{
    return spectrum.to_power * bin_power(spectrum.bins[bin]) + 1e-30;
}

static Line strongest_line(Bins spectrum, double frequency_hz, double reach_hz)
{
    size_t top = (size_t)((frequency_hz - reach_hz) / spectrum.bin_hz);
    for (size_t bin = top; (double)(bin - 1) * spectrum.bin_hz < frequency_hz + reach_hz; bin++) {
        top = power_at(spectrum, bin) > power_at(spectrum, top) ? bin : top;
    }
    double left = log(power_at(spectrum, top - 1)), right = log(power_at(spectrum, top + 1));
    double middle = log(power_at(spectrum, top));
    double offset = clamp(0.5 * (left - right) / (left - 2 * middle + right), -0.5, 0.5);
    Line line = {.frequency_hz = ((double)top + offset) * spectrum.bin_hz,
                 .power = exp(middle - 0.25 * (left - right) * offset)};

    size_t nearest = (size_t)(NEAREST_HZ / spectrum.bin_hz);
    size_t count = 2 * ((size_t)(FURTHEST_HZ / spectrum.bin_hz) - nearest);
    double *beside = allocate(count, sizeof *beside);
    for (size_t i = 0; i < count; i += 2) {
        beside[i] = power_at(spectrum, top - nearest - i / 2);
        beside[i + 1] = power_at(spectrum, top + nearest + i / 2);
    }
    line.median = median_of(beside, count);
    line.highest = beside[count - 1];
    free(beside);
    return line;
}

/* The frequency that the strongest proof gives, or 0. */
static double prove_mains(Bins spectrum, double nominal_hz, double highest_hz)
{
    double mains_hz = 0, strongest = db_to_gain(2 * FAINTEST_DB);
    for (int k = 1; k <= PROVING_HARMONICS && k * nominal_hz < highest_hz; k++) {
        Line line = strongest_line(spectrum, k * nominal_hz, k * nominal_hz * MAINS_TOLERANCE);
        if (line.power > OVER_HIGHEST * line.highest && line.power > strongest) {
            strongest = line.power;
            mains_hz = line.frequency_hz / k;
        }
    }
    return mains_hz;
}

static Hum gather_harmonics(Bins spectrum, double mains_hz, double highest_hz)
{
    Hum hum = {.mains_hz = mains_hz};
    double power = 0;
    for (int k = 1; mains_hz > 0 && k <= HUM_HARMONICS && k * mains_hz < highest_hz; k++) {
        Line line = strongest_line(spectrum, k * mains_hz, 0.02 * k);
        hum.has[k] = line.power > OVER_MEDIAN * line.median;
        power += hum.has[k] ? line.power : 0;
    }
    hum.level_db = power_to_db(power);
    return hum;
}

Hum hum_of(Signal recording, double highest_hz)
{
    Spectrum *analyser = spectrum_new(recording.length);
    spectrum_push(analyser, recording.samples, recording.length);
    double size = (double)spectrum_size(analyser);
    Bins spectrum = {spectrum_take(analyser), recording.rate_hz / size,
                     2 * pow(size / (double)recording.length / BLACKMAN_MEAN, 2)};
    highest_hz = fmin(highest_hz, 0.45 * recording.rate_hz);
    Hum fifty = gather_harmonics(spectrum, prove_mains(spectrum, 50, highest_hz), highest_hz);
    Hum sixty = gather_harmonics(spectrum, prove_mains(spectrum, 60, highest_hz), highest_hz);
    spectrum_free(analyser);
    return sixty.level_db > fifty.level_db ? sixty : fifty;
}

bool hum_is_within(const Hum *hum, double low_hz, double high_hz)
{
    for (int k = 1; k <= HUM_HARMONICS && k * hum->mains_hz < high_hz; k++) {
        if (hum->has[k] && k * hum->mains_hz > low_hz) {
            return true;
        }
    }
    return false;
}

/* A value for each block, and how far to trust it. */
typedef struct {
    double complex value;
    double weight;
} Weighted;

typedef struct {
    Signal heard;
    size_t block, count;
    double mains_hz;
    double *wander;                      /* the cycles that the mains gain in each block */
    Weighted *tracks[HUM_HARMONICS + 1]; /* each harmonic's phasor; no weight under the sweep */
} Follower;

static double complex turn(double cycles)
{
    return cexp(2 * M_PI * I * cycles);
}

/* A harmonic's turn from one sample to the next. */
static double complex step_in(const Follower *self, int k, size_t block)
{
    double wander = self->wander[block] / (double)self->block;
    return turn(k * (self->mains_hz / self->heard.rate_hz + wander));
}

static void demodulate(Follower *self, int k, Sweep sweep)
{
    double passing_s = sweep_passes_s(sweep, k * self->mains_hz);
    double complex carrier = 1;
    for (size_t block = 0; block < self->count; block++) {
        double complex step = conj(step_in(self, k, block)), sum = 0;
        for (size_t i = block * self->block; i < (block + 1) * self->block; i++) {
            sum += self->heard.samples[i] * carrier;
            carrier *= step;
        }
        double since_s = (double)((block + 1) * self->block) / self->heard.rate_hz - passing_s;
        bool hidden = since_s > -BEFORE_SWEEP_S && since_s < AFTER_SWEEP_S;
        self->tracks[k][block] = (Weighted){2 * sum / (double)self->block, hidden ? 0 : 1};
    }
}

/* The mean around a block. Its weights fall slowly enough to bridge a gap from both sides. */
static double complex smoothed(const Follower *self, const Weighted *points, size_t at)
{
    double complex sum = 0;
    double weights = 1e-30, scale = (double)self->block / self->heard.rate_hz / SMOOTHING_S;
    for (size_t block = 0; block < self->count; block++) {
        double square = pow(((double)block - (double)at) * scale, 2);
        double weight = points[block].weight / (1 + square * square);
        sum += weight * points[block].value;
        weights += weight;
    }
    return sum / weights;
}

/* The mains' frequency wanders. While the sweep hides one harmonic, the others show how. */
static void follow_wander(Follower *self)
{
    Weighted *gains = allocate(self->count, sizeof *gains);
    double *powers = allocate(self->count, sizeof *powers);
    for (int k = 1; k <= HUM_HARMONICS; k++) {
        const Weighted *track = self->tracks[k];
        for (size_t block = 0; track && block < self->count; block++) {
            powers[block] = pow(cabs(track[block].value), 2);
        }
        double power = median_of(powers, self->count);
        for (size_t block = 1; track && block < self->count; block++) {
            double weight = k * k * power * track[block].weight * track[block - 1].weight;
            double radians = carg(track[block].value * conj(track[block - 1].value));
            gains[block].value += weight * radians / (2 * M_PI * k);
            gains[block].weight += weight;
        }
    }
    for (size_t block = 0; block < self->count; block++) {
        gains[block].value /= gains[block].weight + 1e-30;
    }
    for (size_t block = 0; block < self->count; block++) {
        self->wander[block] += creal(smoothed(self, gains, block));
    }
    free(gains);
    free(powers);
}

static void subtract_harmonic(const Follower *self, int k)
{
    double complex carrier = 1;
    for (size_t start = 0; start < self->heard.length; start += self->block) {
        size_t block = min_size(start / self->block, self->count - 1);
        double complex phasor = smoothed(self, self->tracks[k], block);
        double complex step = step_in(self, k, block);
        for (size_t i = start; i < min_size(start + self->block, self->heard.length); i++) {
            self->heard.samples[i] -= (float)creal(phasor * carrier);
            carrier *= step;
        }
    }
}

void hum_subtract(const Hum *hum, Signal heard, Sweep sweep)
{
    if (hum->mains_hz == 0) {
        return;
    }
    Follower self = {.heard = heard,
                     .block = (size_t)round(BLOCK_PERIODS * heard.rate_hz / hum->mains_hz),
                     .mains_hz = hum->mains_hz};
    self.count = heard.length / self.block;
    self.wander = allocate(self.count, sizeof *self.wander);
    for (int k = 1; k <= HUM_HARMONICS; k++) {
        if (hum->has[k]) {
            self.tracks[k] = allocate(self.count, sizeof(Weighted));
            demodulate(&self, k, sweep);
        }
    }
    follow_wander(&self);
    for (int k = 1; k <= HUM_HARMONICS; k++) {
        if (hum->has[k]) {
            demodulate(&self, k, sweep);
            subtract_harmonic(&self, k);
            free(self.tracks[k]);
        }
    }
    free(self.wander);
}

void hum_notch(const Hum *hum, Signal heard)
{
    for (int k = 1; k <= HUM_HARMONICS; k++) {
        double frequency_hz = k * hum->mains_hz;
        if (hum->has[k]) {
            signal_filter(heard, (BiquadConfig){BIQUAD_NOTCH, frequency_hz,
                                                frequency_hz / NOTCH_WIDTH_HZ, 0});
        }
    }
}
