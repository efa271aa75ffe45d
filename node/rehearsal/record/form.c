#include "node/rehearsal/record/form.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/fft.h"
#include "node/dsp/level.h"

enum { SEMITONES = 128, SKIP_S = 30 };

/* In frames. */
enum { FRAMES_A_SECOND = 4, LEVEL_FRAMES = 12, STRETCH = 120, BRIDGED = 4, LEAST_FOR_A_PITCH = 8 };

/* In bins, which are 2 Hz apart. */
enum { LOWEST_BIN = 20, SHRILL_BIN = 2000, HIGHEST_BIN = 8000, PEAK_REACH = 2, SURROUNDINGS = 50 };

/* Levels are counted in tenths of a dB under full scale. */
enum { LEVEL_STEPS = 2000 };

static const double QUIETEST_POWER = 1e-5, WITHIN = 0.01, STANDS_OUT_DB = 15, WIDEST_RANGE_DB = 40;

typedef struct {
    uint64_t frames, first, last; /* in all, and the ends of the present run */
    double now, before;           /* power in this stretch, and in the last */
} Semitone;

struct Form {
    Fft *fft; /* of any size, since this is not the audio thread */
    float *window, *recent, *powers, *weights;
    size_t hop, filled, bin_end;
    uint64_t to_skip, frames;

    Semitone semitones[SEMITONES];
    uint64_t with_voices[SEMITONES + 1], longest_run;
    double change_sum;

    double last_levels[LEVEL_FRAMES];
    uint64_t at_level[LEVEL_STEPS + 1];
    double energy, shrill_energy;
};

static double a_weight(double hz)
{
    double square = hz * hz;
    double gain =
        pow(12194 * square, 2) / ((square + 20.6 * 20.6) * (square + 12194.0 * 12194) *
                                  sqrt((square + 107.7 * 107.7) * (square + 737.9 * 737.9)));
    return pow(gain / 0.7943, 2);
}

Form *form_new(int rate_hz)
{
    Form *form = allocate(1, sizeof *form);
    size_t size = (size_t)rate_hz / 2;
    form->fft = fft_new(size);
    form->hop = size - (size_t)rate_hz / FRAMES_A_SECOND;
    form->bin_end = min_size(form->fft->bin_count, HIGHEST_BIN + 1);
    form->to_skip = (uint64_t)SKIP_S * (uint64_t)rate_hz;
    form->recent = allocate(size, sizeof(float));
    form->window = allocate(size, sizeof(float));
    double scale = sqrt(2 / 0.375) / (double)size; /* so that the bins add up to the power */
    for (size_t i = 0; i < size; i++) {
        form->window[i] = (float)(scale * (0.5 - 0.5 * cos(2 * M_PI * (double)i / (double)size)));
    }
    form->powers = allocate(form->bin_end, sizeof(float));
    form->weights = allocate(form->bin_end, sizeof(float));
    for (size_t bin = LOWEST_BIN; bin < form->bin_end; bin++) {
        form->weights[bin] = (float)a_weight(2 * (double)bin);
    }
    return form;
}

void form_free(Form *form)
{
    if (form) {
        fft_free(form->fft);
        free(form->recent);
        free(form->window);
        free(form->powers);
        free(form->weights);
        free(form);
    }
}

static bool is_tone(const Form *form, size_t bin)
{
    const float *powers = form->powers;
    for (size_t near = bin - PEAK_REACH; near <= bin + PEAK_REACH && near < form->bin_end; near++) {
        if (powers[near] > powers[bin]) {
            return false;
        }
    }
    size_t first = max_size(bin, LOWEST_BIN + SURROUNDINGS) - SURROUNDINGS;
    size_t end = min_size(bin + SURROUNDINGS + 1, form->bin_end);
    double sum_db = 0;
    for (size_t near = first; near < end; near += 2) {
        sum_db += 2 * power_to_db(powers[near]);
    }
    return power_to_db(powers[bin]) > sum_db / (double)(end - first + 1) + STANDS_OUT_DB;
}

static void find_tones(Form *form)
{
    float least = (float)(WITHIN * block_peak(form->powers, form->bin_end));
    size_t voices = 0;
    for (size_t bin = LOWEST_BIN; bin < form->bin_end; bin++) {
        if (form->powers[bin] < least || !is_tone(form, bin)) {
            continue;
        }
        double number = round(69 + 12 * log2(2 * (double)bin / 440));
        Semitone *semitone = &form->semitones[(size_t)clamp(number, 0, SEMITONES - 1)];
        semitone->now += form->powers[bin];
        if (semitone->frames == 0 || semitone->last != form->frames) {
            bool goes_on = semitone->frames > 0 && form->frames - semitone->last <= BRIDGED + 1;
            semitone->first = goes_on ? semitone->first : form->frames;
            semitone->last = form->frames;
            semitone->frames++;
            voices++;
            uint64_t run = semitone->last - semitone->first + 1;
            form->longest_run = run > form->longest_run ? run : form->longest_run;
        }
    }
    form->with_voices[voices]++;
}

/* Returns the frame's power. */
static double weigh_frame(Form *form)
{
    double power = 0, weighted = 0;
    for (size_t bin = LOWEST_BIN; bin < form->bin_end; bin++) {
        float here = form->powers[bin] = bin_power(form->fft->bins[bin]);
        power += here;
        weighted += here * form->weights[bin];
        form->shrill_energy += bin > SHRILL_BIN ? here * form->weights[bin] : 0;
    }
    form->energy += weighted;
    form->last_levels[form->frames % LEVEL_FRAMES] = weighted;
    double mean = 0;
    for (size_t i = 0; i < LEVEL_FRAMES; i++) {
        mean += form->last_levels[i] / LEVEL_FRAMES;
    }
    if (form->frames + 1 >= LEVEL_FRAMES) {
        form->at_level[(size_t)clamp(-10 * power_to_db(mean), 0, LEVEL_STEPS)]++;
    }
    return power;
}

static double unlike_last_stretch(const Form *form)
{
    double now = 0, before = 0, distance = 0;
    for (size_t i = 0; i < SEMITONES; i++) {
        now += sqrt(form->semitones[i].now);
        before += sqrt(form->semitones[i].before);
    }
    if (now == 0 || before == 0) {
        return now > 0 || before > 0;
    }
    for (size_t i = 0; i < SEMITONES; i++) {
        distance +=
            fabs(sqrt(form->semitones[i].now) / now - sqrt(form->semitones[i].before) / before);
    }
    return distance / 2;
}

static void take_frame(Form *form)
{
    for (size_t i = 0; i < form->fft->size; i++) {
        form->fft->samples[i] = form->recent[i] * form->window[i];
    }
    fft_forward(form->fft);
    if (weigh_frame(form) > QUIETEST_POWER) {
        find_tones(form);
    }
    if (++form->frames % STRETCH == 0) {
        form->change_sum += form->frames > STRETCH ? unlike_last_stretch(form) : 0;
        for (Semitone *each = form->semitones; each < form->semitones + SEMITONES; each++) {
            each->before = each->now;
            each->now = 0;
        }
    }
}

void form_add(Form *form, const float *samples, size_t stride, size_t count)
{
    size_t skipped = form->to_skip < count ? (size_t)form->to_skip : count;
    form->to_skip -= skipped;
    for (size_t i = skipped; i < count; i++) {
        form->recent[form->filled++] = samples[i * stride];
        if (form->filled == form->fft->size) {
            take_frame(form);
            form->filled -= form->hop;
            memmove(form->recent, form->recent + form->hop, form->filled * sizeof(float));
        }
    }
}

/* The place in a histogram under which that share of it lies. */
static double quantile(const uint64_t *counts, size_t size, double share)
{
    uint64_t total = 0, below = 0;
    for (size_t i = 0; i < size; i++) {
        total += counts[i];
    }
    size_t place = 0;
    while ((double)(below += counts[place]) < share * (double)total) {
        place++;
    }
    return (double)place;
}

FormFigures form_figures(const Form *form)
{
    FormFigures figures = {
        .known = form->frames + 1 >= STRETCH,
        .held_s = (double)form->longest_run / FRAMES_A_SECOND,
        .shrill = form->shrill_energy / fmax(form->energy, 1e-20),
    };
    for (size_t i = 0; i < SEMITONES; i++) {
        figures.pitches += form->semitones[i].frames >= LEAST_FOR_A_PITCH;
        figures.sounding += (double)form->with_voices[i + 1] / fmax((double)form->frames, 1);
    }
    const uint64_t *counts = form->with_voices + 1;
    double middle =
        (quantile(counts, SEMITONES, 0.5) + quantile(counts, SEMITONES, 0.5 + 1e-9)) / 2;
    figures.voices = figures.sounding > 0 ? 1 + middle : 0;
    double steps = quantile(form->at_level, COUNT_OF(form->at_level), 0.9) -
                   quantile(form->at_level, COUNT_OF(form->at_level), 0.05);
    figures.range_db = fmin(steps / 10, WIDEST_RANGE_DB);

    uint64_t whole = form->frames / STRETCH;
    bool partial = whole > 0 && form->frames % STRETCH > STRETCH / 2;
    double pairs = (double)(whole + partial) - 1;
    figures.change =
        (form->change_sum + (partial ? unlike_last_stretch(form) : 0)) / fmax(pairs, 1);
    return figures;
}
