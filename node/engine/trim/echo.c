#include "node/engine/trim/echo.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/dsp/median.h"

/* In cells, from the arrival. */
enum { BACKGROUND = -31, BACKGROUND_LENGTH = 24, ONSET = -5, ONSET_LENGTH = 12 };
enum { DECAY = 7, STRETCH = 16, FINE_SIZE = 256 };
enum { ROWS_A_FRAME = 16 };

/* Neighbouring cells share their samples, so this many count as one. */
static const float CELLS_ALIKE = 2.3F;

/* An onset this far over its band's usual one is another sound. Only where there are none can a
 * lone resonance be believed. */
static const float FOREIGN_ONSET = 12, LONE_ONSET = 100;

/* In a less clear echo noise hides the peaks, which stand about this far over a room's onset. */
static const float PEAKS_HIDDEN_DB = 12, USUAL_CREST = 6;

static const float LEAST_DECAY_SHARE = 0.015F, WIRE_RIPPLE = 0.12F;

typedef struct {
    float background;   /* the power in one cell */
    float onset, decay; /* energies, without the background; the decay's strongest stretch */
    float peak;         /* the path's power gain */
} RowSummary;

typedef struct {
    float background, onset_gain; /* medians */
} BandSummary;

typedef enum { RECORDING, WEIGHING, SUMMING, GAUGING, FINISHED } Stage;

struct EchoMeter {
    Echogram echogram;
    ArrivalFinder finder;
    Stage stage;
    float background; /* the typical band's */
    bool disturbed;   /* by tones or bangs, as against steady noise */
    size_t next;      /* row or band */
    size_t arrival;
    RowSummary *rows;
    BandSummary bands[CALL_BANDS];
    float *scratch;
    Fft *fft;
    Echo echo;
};

EchoMeter *echo_meter_new(double rate_hz)
{
    EchoMeter *meter = allocate(1, sizeof *meter);
    echogram_init(&meter->echogram, rate_hz);
    meter->rows = allocate(meter->echogram.row_count, sizeof(RowSummary));
    meter->scratch = allocate(meter->echogram.row_count, sizeof(float));
    meter->fft = fft_new(FINE_SIZE);
    return meter;
}

void echo_meter_free(EchoMeter *meter)
{
    if (meter) {
        echogram_release(&meter->echogram);
        fft_free(meter->fft);
        free(meter->rows);
        free(meter->scratch);
        free(meter);
    }
}

size_t echo_meter_start(EchoMeter *meter, const Call *call)
{
    meter->stage = RECORDING;
    arrival_start(&meter->finder);
    return echogram_start(&meter->echogram, call);
}

static float mean_power(const Bin *cells, size_t count)
{
    return block_energy(&cells->re, 2 * count) / (float)count;
}

/* A tone that happens to start with the echo is told from it by going on: loudly for a while, or
 * faintly to the end. */
static float background_of(const EchogramRow *row, size_t arrival)
{
    const size_t last = ECHOGRAM_LENGTH - STRETCH;
    float before = mean_power(&row->cells[arrival + BACKGROUND], BACKGROUND_LENGTH) + 1e-24F;
    float lasting =
        fminf(mean_power(&row->cells[min_size(arrival + 2 * (size_t)STRETCH, last)], STRETCH),
              mean_power(&row->cells[min_size(arrival + 4 * (size_t)STRETCH, last)], STRETCH));
    bool goes_on = lasting > 0.4F * mean_power(&row->cells[arrival], STRETCH);
    if (!goes_on) {
        lasting = fminf(lasting, mean_power(&row->cells[last], STRETCH));
    }
    return lasting > 2 * before ? lasting : before;
}

static RowSummary sum_row(const EchogramRow *row, size_t arrival)
{
    float background = background_of(row, arrival);
    RowSummary summary = {
        .background = background,
        .onset =
            ONSET_LENGTH * (mean_power(&row->cells[arrival + ONSET], ONSET_LENGTH) - background),
        .decay = -INFINITY,
    };
    /* The strongest of ten stretches of noise is about twice their mean. */
    float allowance = 1.2F * background;
    for (size_t cell = arrival + DECAY; cell + STRETCH <= ECHOGRAM_LENGTH; cell += STRETCH) {
        float stretch = mean_power(&row->cells[cell], STRETCH);
        summary.decay = fmaxf(summary.decay, STRETCH * (stretch - allowance));
        allowance = 2.5F * background;
    }
    return summary;
}

static float onset_gain(const EchoMeter *meter, size_t row)
{
    return meter->rows[row].onset / meter->echogram.rows[row].unit_energy;
}

/* Returns the band's clarity. Its gain leaves out the rows in which other sound is loud. */
static float sum_band(EchoMeter *meter, size_t band, size_t first, size_t end)
{
    size_t count = 0;
    for (size_t row = first; row < end; row++) {
        meter->scratch[count++] = meter->rows[row].background;
    }
    float background = median(meter->scratch, count);
    float unit_energy = meter->echogram.rows[(first + end) / 2].unit_energy;
    count = 0;
    for (size_t row = first; row < end; row++) {
        if (meter->rows[row].background < fmaxf(4 * background, meter->rows[row].onset / 20)) {
            meter->scratch[count++] = onset_gain(meter, row);
        }
    }
    float gain = fmaxf(0, median(meter->scratch, count));
    float clarity = gain * unit_energy / (CELLS_ALIKE * background);
    meter->bands[band] = (BandSummary){background, gain};
    meter->echo.onsets[band] = clarity > 2 ? gain : 0;
    return clarity;
}

static void sum_bands(EchoMeter *meter)
{
    const Echogram *echogram = &meter->echogram;
    float clarities[CALL_BANDS], backgrounds[CALL_BANDS];
    for (size_t band = 0, first = 0, end = 0; band < CALL_BANDS; band++, first = end) {
        while (end < echogram->row_count && echogram->rows[end].band == band) {
            end++;
        }
        clarities[band] = sum_band(meter, band, first, end);
        backgrounds[band] = meter->bands[band].background;
    }
    float background = meter->background = median(backgrounds, CALL_BANDS);
    meter->echo.noise_db = power_to_db(background / echogram->unit_noise);

    /* The lowest bands hold hum and rumble. */
    meter->disturbed = false;
    for (size_t row = 0; row < echogram->row_count; row++) {
        meter->disturbed |=
            echogram->rows[row].band > 0 && meter->rows[row].background > 100 * background;
    }
    meter->echo.clarity_db = power_to_db(median(clarities, CALL_BANDS));
}

/* How long the row follows the room's decay: until it sinks into the background, or rises. */
static size_t decay_length(const Bin *cells, size_t count, float background)
{
    const float least_fall = 0.85F; /* from stretch to stretch; a reverberation time of 7 s */
    size_t length = ONSET_LENGTH + STRETCH / 2;
    float bound = 1.5F * mean_power(cells, length);
    while (length + STRETCH <= count) {
        float power = mean_power(cells + length, STRETCH);
        if (power > bound || power < 2 * background) {
            break;
        }
        bound = fminf(least_fall * bound, 4 * power);
        length += STRETCH;
    }
    return length;
}

/* The strongest point in the spectrum of a row's cells, which resolves a few hertz. */
static float finest_peak(Fft *fft, const Bin *cells, size_t count)
{
    Bin of_real[FINE_SIZE / 2 + 1];
    memset(fft->samples, 0, FINE_SIZE * sizeof(float));
    for (size_t i = 0; i < count; i++) {
        fft->samples[i] = cells[i].re;
    }
    fft_forward(fft);
    memcpy(of_real, fft->bins, sizeof of_real);
    for (size_t i = 0; i < count; i++) {
        fft->samples[i] = cells[i].im;
    }
    fft_forward(fft);

    float peak = 0;
    for (size_t i = 0; i < COUNT_OF(of_real); i++) {
        Bin a = of_real[i], b = fft->bins[i];
        float both = bin_power(a) + bin_power(b) + 2 * fabsf(a.im * b.re - a.re * b.im);
        peak = both > peak ? both : peak; /* the greater of this frequency and its negative */
    }
    return peak;
}

/* Noise would make the strongest point too strong, so it is shrunk by how far the row can be
 * trusted (a Wiener estimate). */
static float row_peak(EchoMeter *meter, size_t index)
{
    const EchogramRow *row = &meter->echogram.rows[index];
    BandSummary band = meter->bands[row->band];
    float background = fmaxf(meter->rows[index].background, band.background);
    bool clear = meter->rows[index].onset > 2 * ONSET_LENGTH * background;
    if (!clear || onset_gain(meter, index) >
                      (meter->disturbed ? FOREIGN_ONSET : LONE_ONSET) * band.onset_gain) {
        return 0;
    }
    size_t start = meter->arrival + ONSET;
    size_t length = decay_length(&row->cells[start], ECHOGRAM_LENGTH - start, background);
    float trust = fmaxf(0, 1 - background / mean_power(&row->cells[start], length));
    float amplitude = sqrtf(trust * finest_peak(meter->fft, &row->cells[start], length));
    /* What stands over the usual background may be hum, which adds up from cell to cell. */
    amplitude -=
        (float)length * sqrtf(fmaxf(0, meter->rows[index].background - 4 * meter->background));
    return amplitude > 0 ? amplitude * amplitude / row->unit_peak : 0;
}

/* Returns the highest of the rows' peaks, and forgets it with its neighbours. */
static float take_peak(EchoMeter *meter)
{
    size_t best = 0, count = meter->echogram.row_count, reach = meter->echogram.reach;
    for (size_t row = 0; row < count; row++) {
        best = meter->rows[row].peak > meter->rows[best].peak ? row : best;
    }
    float peak = meter->rows[best].peak;
    for (size_t row = best - min_size(best, reach); row <= best + reach && row < count; row++) {
        meter->rows[row].peak = 0;
    }
    return peak;
}

/* A short tone of a neighbour's can pass for a resonance, so among others no two are trusted. */
static void gauge_peak(EchoMeter *meter)
{
    float peak = take_peak(meter);
    if (meter->disturbed) {
        take_peak(meter);
        peak = fminf(peak, 2 * take_peak(meter));
    }
    float gains[CALL_BANDS];
    for (size_t band = 0; band < CALL_BANDS; band++) {
        gains[band] = meter->bands[band].onset_gain;
    }
    float crest = meter->echo.clarity_db < PEAKS_HIDDEN_DB ? USUAL_CREST : 1;
    meter->echo.peak_db = power_to_db(fmaxf(peak, crest * median(gains, CALL_BANDS)));
}

static bool is_plain(const EchoMeter *meter, size_t row)
{
    return meter->echogram.rows[row].inner &&
           meter->rows[row].onset > ONSET_LENGTH * meter->rows[row].background;
}

/* A wire has neither decay nor ripple. Both go by the typical row, less what its noise explains. */
static bool shows_reflections(EchoMeter *meter)
{
    size_t row_count = meter->echogram.row_count, count = 0;
    for (size_t row = 0; row < row_count; row++) {
        if (is_plain(meter, row)) {
            meter->scratch[count++] = meter->rows[row].decay / meter->rows[row].onset;
        }
    }
    if (median(meter->scratch, count) > LEAST_DECAY_SHARE) {
        return true;
    }
    size_t reach = meter->echogram.reach;
    count = 0;
    for (size_t row = reach; row < row_count; row++) {
        if (is_plain(meter, row) && is_plain(meter, row - reach)) {
            float noise = 4 * CELLS_ALIKE * meter->rows[row].background / meter->rows[row].onset;
            float change = fabsf(logf(onset_gain(meter, row) / onset_gain(meter, row - reach)));
            meter->scratch[count++] = change / sqrtf(noise + WIRE_RIPPLE * WIRE_RIPPLE);
        }
    }
    return median(meter->scratch, count) > 1;
}

static bool keeps_bass(const EchoMeter *meter)
{
    size_t row = (size_t)lround(90 / meter->echogram.bin_hz) - meter->echogram.rows[0].bin;
    bool hidden = meter->rows[row].onset < ONSET_LENGTH * meter->rows[row].background;
    return hidden || onset_gain(meter, row) > 0.5F * meter->bands[1].onset_gain;
}

static void enter(EchoMeter *meter, Stage stage)
{
    meter->stage = stage;
    meter->next = 0;
}

static void take_finished_rows(EchoMeter *meter)
{
    const Echogram *echogram = &meter->echogram;
    bool all = true;
    for (const EchogramRow *row = echogram->rows; row < echogram->rows + echogram->row_count;
         row++) {
        if (echogram_row_end(row) == echogram->frames) {
            arrival_add_row(&meter->finder, row);
        }
        all &= echogram_row_end(row) <= echogram->frames;
    }
    if (all) {
        enter(meter, WEIGHING);
    }
}

static void weigh_next_band(EchoMeter *meter)
{
    arrival_weigh_band(&meter->finder, meter->next);
    if (++meter->next == CALL_BANDS) {
        Arrival arrival = arrival_decide(&meter->finder);
        meter->arrival = arrival.cell;
        meter->echo.certainty = arrival.certainty;
        meter->echo.delay_s = (double)(arrival.cell + 1 - ECHOGRAM_LEAD) * meter->echogram.frame_s;
        enter(meter, SUMMING);
    }
}

static void sum_next_rows(EchoMeter *meter)
{
    if (meter->next == meter->echogram.row_count) {
        sum_bands(meter);
        enter(meter, GAUGING);
        return;
    }
    size_t end = min_size(meter->next + 4 * (size_t)ROWS_A_FRAME, meter->echogram.row_count);
    for (; meter->next < end; meter->next++) {
        meter->rows[meter->next] = sum_row(&meter->echogram.rows[meter->next], meter->arrival);
    }
}

static void gauge_next_rows(EchoMeter *meter)
{
    if (meter->next == meter->echogram.row_count) {
        gauge_peak(meter);
        meter->echo.reflected = shows_reflections(meter);
        meter->echo.full_range = keeps_bass(meter);
        enter(meter, FINISHED);
        return;
    }
    size_t end = min_size(meter->next + ROWS_A_FRAME, meter->echogram.row_count);
    for (; meter->next < end; meter->next++) {
        meter->rows[meter->next].peak = row_peak(meter, meter->next);
    }
}

void echo_meter_hear(EchoMeter *meter, const float *samples, size_t count, float output_gain)
{
    static void (*const WORK[])(EchoMeter *) = {take_finished_rows, weigh_next_band, sum_next_rows,
                                                gauge_next_rows};
    Echogram *echogram = &meter->echogram;
    for (size_t done = 0, part; done < count && meter->stage != FINISHED; done += part) {
        part = min_size(count - done, echogram->hop - echogram->hopped);
        if (echogram_push(echogram, samples + done, part, output_gain)) {
            WORK[meter->stage](meter);
        }
    }
}

const Echo *echo_meter_result(const EchoMeter *meter)
{
    return meter->stage == FINISHED ? &meter->echo : NULL;
}

double echo_compare_db(const Echo *now, const Echo *before)
{
    float ratios[CALL_BANDS];
    size_t count = 0;
    for (size_t band = 0; band < CALL_BANDS; band++) {
        if (now->onsets[band] > 0 && before->onsets[band] > 0) {
            ratios[count++] = now->onsets[band] / before->onsets[band];
        }
    }
    return count >= 3 ? power_to_db(median(ratios, count)) : NAN;
}
