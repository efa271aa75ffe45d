#include "node/rehearsal/record/variety.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/fft.h"
#include "node/dsp/level.h"

enum { NO_TONE = -1, LOWEST_BIN = 10, PEAK_REACH = 2 };

#define QUIETEST_DB (-40.0)
#define TONE_SHARE 0.1

struct Variety {
    Fft *fft; /* of any size, since this is not the audio thread */
    float *window;
    size_t filled;
    double energy;
    float peak;

    uint64_t frames, first_sounding, sounding;
    uint64_t frames_of[VARIETY_SEMITONES];
    int tone;
    uint64_t run, longest_run;
};

Variety *variety_new(int rate_hz)
{
    Variety *variety = allocate(1, sizeof *variety);
    size_t size = (size_t)(rate_hz * VARIETY_FRAME_S);
    variety->fft = fft_new(size);
    variety->window = allocate(size, sizeof(float));
    for (size_t i = 0; i < size; i++) {
        variety->window[i] = (float)(0.5 - 0.5 * cos(2 * M_PI * (double)i / (double)(size - 1)));
    }
    variety->tone = NO_TONE;
    return variety;
}

void variety_free(Variety *variety)
{
    if (variety) {
        fft_free(variety->fft);
        free(variety->window);
        free(variety);
    }
}

static double power_between(const Fft *fft, size_t first, size_t end)
{
    double power = 0;
    for (size_t bin = first; bin < min_size(end, fft->bin_count); bin++) {
        power += bin_power(fft->bins[bin]);
    }
    return power;
}

static int frame_tone(Variety *variety)
{
    Fft *fft = variety->fft;
    if (power_to_db(variety->energy / (double)fft->size) < QUIETEST_DB) {
        return NO_TONE;
    }
    fft_forward(fft);
    size_t peak = LOWEST_BIN;
    float peak_power = 0;
    for (size_t bin = LOWEST_BIN; bin < fft->bin_count; bin++) {
        if (bin_power(fft->bins[bin]) > peak_power) {
            peak_power = bin_power(fft->bins[bin]);
            peak = bin;
        }
    }
    if (power_between(fft, peak - PEAK_REACH, peak + PEAK_REACH + 1) <
        TONE_SHARE * power_between(fft, 0, fft->bin_count)) {
        return NO_TONE;
    }
    double semitone = VARIETY_A4 + round(12 * log2((double)peak / VARIETY_FRAME_S / 440));
    return (int)clamp(semitone, 0, VARIETY_SEMITONES - 1);
}

static void count_frame(Variety *variety, int tone)
{
    if (tone != NO_TONE) {
        if (variety->sounding++ == 0) {
            variety->first_sounding = variety->frames;
        }
        variety->frames_of[tone]++;
        variety->run = tone == variety->tone ? variety->run + 1 : 1;
        if (variety->run > variety->longest_run) {
            variety->longest_run = variety->run;
        }
    }
    variety->tone = tone;
    variety->frames++;
}

static void fill_frame(Variety *variety, const float *samples, size_t stride, size_t count)
{
    float *frame = variety->fft->samples + variety->filled;
    const float *window = variety->window + variety->filled;
    double energy = variety->energy;
    float peak = variety->peak;
    for (size_t i = 0; i < count; i++) {
        float sample = samples[i * stride];
        energy += (double)sample * sample;
        peak = fabsf(sample) > peak ? fabsf(sample) : peak;
        frame[i] = sample * window[i];
    }
    variety->energy = energy;
    variety->peak = peak;
    variety->filled += count;
}

void variety_add(Variety *variety, const float *samples, size_t stride, size_t count)
{
    for (size_t done = 0; done < count;) {
        size_t part = min_size(count - done, variety->fft->size - variety->filled);
        fill_frame(variety, &samples[done * stride], stride, part);
        done += part;
        if (variety->filled == variety->fft->size) {
            count_frame(variety, frame_tone(variety));
            variety->filled = 0;
            variety->energy = 0;
        }
    }
}

VarietyFigures variety_figures(const Variety *variety)
{
    double frames = fmax((double)variety->frames, 1);
    VarietyFigures figures = {
        .first_tone_s =
            variety->sounding > 0 ? (double)variety->first_sounding * VARIETY_FRAME_S : NAN,
        .sounding_share = (double)variety->sounding / frames,
        .longest_tone_s = (double)variety->longest_run * VARIETY_FRAME_S,
        .peak_db = gain_to_db(fmax(variety->peak, 1e-9)),
    };
    for (size_t tone = 0; tone < VARIETY_SEMITONES; tone++) {
        uint64_t count = figures.frames_of[tone] = variety->frames_of[tone];
        figures.tones += count >= 2;
        figures.top_tone_share = fmax(figures.top_tone_share, (double)count / frames);
    }
    return figures;
}
