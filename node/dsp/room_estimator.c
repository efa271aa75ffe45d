#include "node/dsp/room_estimator.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/decimator.h"
#include "node/dsp/delay_line.h"
#include "node/dsp/echogram.h"
#include "node/dsp/fft.h"
#include "node/dsp/level.h"
#include "node/dsp/sliced_fft.h"

#define ANALYSIS_RATE_HZ 12000.0
#define LOW_HZ 200.0
#define HIGH_HZ 3000.0
#define LATEST_ARRIVAL_S 0.8 /* of the direct sound, through the equipment and the air */
#define ALIGNED_WITHIN_S 0.1
#define MEMORY_S 60.0
#define DRIEST_DB (-40.0)
#define SILENT_POWER 1e-9F
#define DIFFUSE_SPREAD 31.0

/* Counted at the analysis rate. */
enum {
    FRAME = 32768,
    FEWEST_FRAMES = 6,
    SLICE_EVERY = 16, /* gives 1024 slices in half a frame, of which about 620 are needed */
    SAMPLE_SLICE = 2048,
    BIN_SLICE = 512,
    BAND = 64, /* bins */
    CELL = FRAME / ECHOGRAM_CELLS,
};

typedef struct {
    Bin cross;    /* heard times the conjugate of played */
    float played; /* its power */
} BinProduct;

typedef struct {
    BinProduct weighted;
    Bin plain_cross;
} BinAverage;

struct RoomEstimator {
    double rate_hz; /* of the analysis */
    Decimator heard_decimator, played_decimator;
    DelayLine heard, played;
    size_t hop, since_hop;
    size_t round_trip; /* samples by which the speaker is held back to meet its echo */
    uint64_t frames;   /* since that was set */
    size_t stage, stage_count, progress;

    float *window;
    SlicedFft fft;
    size_t low_bin, high_bin;
    BinAverage *averages; /* indexed by bin */
    Echogram echogram;
    size_t first_lag; /* of the response */
    bool is_clear;    /* it stands far enough out of the noise to show its modes */
    double sum_db, sum_of_squares_db, highest_db;
    size_t highest_bin;

    RoomEstimate estimate;
};

/* ---- Stages. Each call does one slice, and returns true if it was the last. ---- */

static bool advance(RoomEstimator *self, size_t step, size_t total)
{
    self->progress += step;
    return self->progress >= total;
}

/* The two real signals share one complex transform. */
static bool load_frame(RoomEstimator *self)
{
    size_t start = self->progress;
    size_t age = self->since_hop + FRAME - start - SAMPLE_SLICE;
    float *re = self->fft.re + start, *im = self->fft.im + start;
    delay_line_read_block(&self->heard, age, re, SAMPLE_SLICE);
    delay_line_read_block(&self->played, age + self->round_trip, im, SAMPLE_SLICE);
    for (size_t i = 0; i < SAMPLE_SLICE; i++) {
        re[i] *= self->window[start + i];
        im[i] *= self->window[start + i];
    }
    return advance(self, SAMPLE_SLICE, FRAME);
}

static bool transform(RoomEstimator *self, bool inverse)
{
    if (self->progress++ == 0) {
        sliced_fft_start(&self->fft, inverse);
    }
    return sliced_fft_step(&self->fft);
}

static bool to_spectrum(RoomEstimator *self)
{
    return transform(self, false);
}

static bool to_lags(RoomEstimator *self)
{
    return transform(self, true);
}

static size_t slice_start(const RoomEstimator *self)
{
    return self->low_bin + self->progress;
}

static size_t slice_end(const RoomEstimator *self)
{
    return min_size(slice_start(self) + BIN_SLICE, self->high_bin);
}

static bool next_bins(RoomEstimator *self)
{
    return advance(self, BIN_SLICE, self->high_bin - self->low_bin);
}

static void accumulate(Bin *sum, float keep, Bin bin, float weight)
{
    *sum = (Bin){keep * sum->re + weight * bin.re, keep * sum->im + weight * bin.im};
}

/* A frame counts by the inverse of its power in the band, so that a shout or another node's tone
 * spoils nothing, and one loud pulse does not outweigh a minute of faint ones. */
static void average_band(RoomEstimator *self, size_t first, size_t end, float keep)
{
    const float *re = self->fft.re, *im = self->fft.im;
    BinProduct products[BAND];
    float power = SILENT_POWER;
    for (size_t bin = first; bin < end; bin++) {
        size_t mirror = FRAME - bin;
        Bin heard = {re[bin] + re[mirror], im[bin] - im[mirror]};
        Bin played = {im[bin] + im[mirror], re[mirror] - re[bin]};
        products[bin - first] = (BinProduct){
            .cross = {heard.re * played.re + heard.im * played.im,
                      heard.im * played.re - heard.re * played.im},
            .played = bin_power(played),
        };
        power += bin_power(heard) + bin_power(played);
    }
    for (size_t bin = first; bin < end; bin++) {
        BinAverage *mean = &self->averages[bin];
        BinProduct product = products[bin - first];
        accumulate(&mean->plain_cross, keep, product.cross, 1);
        accumulate(&mean->weighted.cross, keep, product.cross, 1 / power);
        mean->weighted.played = keep * mean->weighted.played + product.played / power;
    }
}

static bool average_spectra(RoomEstimator *self)
{
    float keep = (float)exp(-(double)self->hop / self->rate_hz / MEMORY_S);
    for (size_t bin = slice_start(self); bin < slice_end(self); bin += BAND) {
        average_band(self, bin, min_size(bin + BAND, slice_end(self)), keep);
    }
    return next_bins(self);
}

static bool clear_spectrum(RoomEstimator *self)
{
    memset(self->fft.re + self->progress, 0, SAMPLE_SLICE * sizeof(float));
    memset(self->fft.im + self->progress, 0, SAMPLE_SLICE * sizeof(float));
    return advance(self, SAMPLE_SLICE, FRAME);
}

static bool load_transfer_function(RoomEstimator *self)
{
    for (size_t bin = slice_start(self); bin < slice_end(self); bin++) {
        BinProduct mean = self->averages[bin].weighted;
        if (mean.played > SILENT_POWER) {
            self->fft.re[bin] = mean.cross.re / mean.played;
            self->fft.im[bin] = mean.cross.im / mean.played;
        }
    }
    return next_bins(self);
}

static bool sum_energies(RoomEstimator *self)
{
    for (size_t start = self->progress; start < self->progress + SAMPLE_SLICE; start += CELL) {
        float energy = 0;
        for (size_t i = start; i < start + CELL; i++) {
            energy += self->fft.re[i] * self->fft.re[i] + self->fft.im[i] * self->fft.im[i];
        }
        self->echogram.energies[start / CELL] = energy;
    }
    return advance(self, SAMPLE_SLICE, FRAME);
}

static size_t samples_in(const RoomEstimator *self, double time_s)
{
    return (size_t)echogram_cells_in(&self->echogram, time_s) * CELL;
}

static void start_averages(RoomEstimator *self, size_t round_trip)
{
    memset(self->averages, 0, self->high_bin * sizeof(BinAverage));
    self->round_trip = round_trip;
    self->frames = 0;
}

/* Linear in amplitude, where the dry rooms that are hardest to measure lie close together. */
static double reverberation_of(double late_early_db)
{
    double dry = db_to_gain(-24), live = db_to_gain(-4);
    double share = clamp((db_to_gain(late_early_db) - dry) / (live - dry), 0, 1);
    return REVERBERATION_DRY + share * (REVERBERATION_LIVE - REVERBERATION_DRY);
}

static bool judge_response(RoomEstimator *self)
{
    const Echogram *echogram = &self->echogram;
    int earliest = -(int)(self->round_trip / CELL);
    int onset = echogram_onset(echogram, earliest,
                               earliest + echogram_cells_in(echogram, LATEST_ARRIVAL_S));
    EchoEnergies echo = echogram_energies(echogram, onset);
    self->first_lag = (size_t)(ECHOGRAM_CELLS + onset) * CELL;
    self->is_clear = false;
    if (self->frames < FEWEST_FRAMES || !(echo.early > 2 * echo.early_noise)) {
        return true;
    }
    /* Frames that are out of step overlap less, which would make the room seem dry. */
    if (abs(onset) > echogram_cells_in(echogram, ALIGNED_WITHIN_S)) {
        start_averages(self, onset > earliest ? (size_t)(onset - earliest) * CELL : 0);
        return true;
    }
    self->is_clear = echo.early > 10 * (echo.early_noise + echo.late_noise);
    self->estimate.late_early_db = fmax(DRIEST_DB, power_to_db(echo.late / echo.early));
    self->estimate.reverberation = reverberation_of(self->estimate.late_early_db);
    self->estimate.known = true;
    double decay_s = echogram_decay_s(echogram, onset);
    self->estimate.decay_s = decay_s > 0 ? decay_s : self->estimate.decay_s;
    return true;
}

/* Keeps the early and the late sound. The other lags hold noise, and the node's own path from
 * microphone to speaker, which would both pass for an even room. */
static bool cut_out_response(RoomEstimator *self)
{
    size_t length = samples_in(self, ECHOGRAM_LATE_S);
    for (size_t lag = self->progress; lag < self->progress + SAMPLE_SLICE; lag++) {
        if ((lag - self->first_lag) % FRAME >= length) {
            self->fft.re[lag] = self->fft.im[lag] = 0;
        }
    }
    return advance(self, SAMPLE_SLICE, FRAME);
}

static bool judge_modes(RoomEstimator *self)
{
    if (self->progress == 0) {
        self->sum_db = self->sum_of_squares_db = 0;
        self->highest_db = SILENCE_DB;
    }
    for (size_t bin = slice_start(self); bin < slice_end(self); bin++) {
        float re = self->fft.re[bin], im = self->fft.im[bin];
        double db = power_to_db(re * re + im * im);
        self->sum_db += db;
        self->sum_of_squares_db += db * db;
        if (db > self->highest_db) {
            self->highest_db = db;
            self->highest_bin = bin;
        }
    }
    bool is_last = next_bins(self);
    if (is_last && self->is_clear) {
        double bins = (double)(self->high_bin - self->low_bin);
        self->estimate.spread = self->sum_of_squares_db / bins - pow(self->sum_db / bins, 2);
        self->estimate.resonance_hz = (double)self->highest_bin * self->rate_hz / FRAME;
    }
    return is_last;
}

static bool load_cross_spectrum(RoomEstimator *self)
{
    for (size_t bin = slice_start(self); bin < slice_end(self); bin++) {
        self->fft.re[bin] = self->averages[bin].plain_cross.re;
        self->fft.im[bin] = self->averages[bin].plain_cross.im;
    }
    return next_bins(self);
}

static bool judge_correlation(RoomEstimator *self)
{
    size_t first = samples_in(self, ECHOGRAM_EARLY_S), end = samples_in(self, ECHOGRAM_LATE_S);
    double largest = block_peak(self->fft.re, end);
    double sum = 0;
    for (size_t lag = first; lag < end; lag++) {
        sum += fabsf(self->fft.re[lag]);
    }
    if (largest > 0 && isfinite(largest)) {
        self->estimate.correlation = sum / (double)(end - first) / largest;
    }
    return true;
}

static bool (*const STAGES[])(RoomEstimator *) = {
    /* The spectra */
    load_frame,
    to_spectrum,
    average_spectra,
    /* Reverberation */
    clear_spectrum,
    load_transfer_function,
    to_lags,
    sum_energies,
    judge_response,
    /* The modes */
    cut_out_response,
    to_spectrum,
    judge_modes,
    /* The paper's correlation */
    clear_spectrum,
    load_cross_spectrum,
    to_lags,
    judge_correlation,
};
enum { REVERBERATION_STAGES = 8 };

/* ---- The stream ---- */

static void take_sample(RoomEstimator *self, float heard, float played)
{
    delay_line_write(&self->heard, heard);
    delay_line_write(&self->played, played);
    if (++self->since_hop == self->hop) {
        self->since_hop = self->stage = self->progress = 0;
        self->frames++;
    }
    if (self->since_hop % SLICE_EVERY == 0 && self->stage < self->stage_count &&
        STAGES[self->stage](self)) {
        self->stage++;
        self->progress = 0;
    }
}

void room_estimator_process(RoomEstimator *estimator, const float *heard, const float *played,
                            size_t count)
{
    enum { SPAN = 256 };
    for (size_t done = 0; done < count; done += SPAN) {
        float slow_heard[SPAN], slow_played[SPAN];
        size_t span = min_size(SPAN, count - done);
        decimator_process(&estimator->heard_decimator, heard + done, span, slow_heard);
        span = decimator_process(&estimator->played_decimator, played + done, span, slow_played);
        for (size_t i = 0; i < span; i++) {
            take_sample(estimator, slow_heard[i], slow_played[i]);
        }
    }
}

RoomEstimate room_estimator_result(const RoomEstimator *estimator)
{
    return estimator->estimate;
}

void room_estimator_clear(RoomEstimator *estimator)
{
    decimator_clear(&estimator->heard_decimator);
    decimator_clear(&estimator->played_decimator);
    delay_line_clear(&estimator->heard);
    delay_line_clear(&estimator->played);
    start_averages(estimator, 0);
    estimator->since_hop = 0;
    estimator->stage = COUNT_OF(STAGES);
    estimator->estimate = (RoomEstimate){
        .late_early_db = DRIEST_DB,
        .reverberation = REVERBERATION_DRY,
        .spread = DIFFUSE_SPREAD,
    };
}

RoomEstimator *room_estimator_new(RoomScope scope, double rate_hz)
{
    RoomEstimator *self = allocate(1, sizeof *self);
    self->stage_count = scope == ROOM_WHOLE ? COUNT_OF(STAGES) : REVERBERATION_STAGES;
    self->hop = scope == ROOM_WHOLE ? FRAME / 2 : FRAME;
    size_t factor = max_size(1, (size_t)lround(rate_hz / ANALYSIS_RATE_HZ));
    self->rate_hz = rate_hz / (double)factor;
    self->echogram.cell_s = CELL / self->rate_hz;
    decimator_init(&self->heard_decimator, factor);
    decimator_init(&self->played_decimator, factor);
    /* A frame stays whole while it is loaded, a slice at a time. */
    size_t longest = FRAME + SLICE_EVERY * (FRAME / SAMPLE_SLICE);
    delay_line_init(&self->heard, longest);
    delay_line_init(&self->played, longest + samples_in(self, LATEST_ARRIVAL_S));

    self->window = allocate(FRAME, sizeof(float));
    for (size_t i = 0; i < FRAME; i++) {
        self->window[i] = (float)(0.5 - 0.5 * cos(2 * M_PI * i / FRAME));
    }
    sliced_fft_init(&self->fft, FRAME);
    self->low_bin = (size_t)(LOW_HZ / self->rate_hz * FRAME);
    self->high_bin = (size_t)(HIGH_HZ / self->rate_hz * FRAME);
    self->averages = allocate(self->high_bin, sizeof(BinAverage));
    room_estimator_clear(self);
    return self;
}

void room_estimator_free(RoomEstimator *estimator)
{
    if (!estimator) {
        return;
    }
    decimator_release(&estimator->heard_decimator);
    decimator_release(&estimator->played_decimator);
    delay_line_release(&estimator->heard);
    delay_line_release(&estimator->played);
    sliced_fft_release(&estimator->fft);
    free(estimator->window);
    free(estimator->averages);
    free(estimator);
}
