#include "node/rehearsal/acoustics/source_bands.h"

#include <stdlib.h>

#include "node/rehearsal/acoustics/body.h"
#include "node/rehearsal/channels.h"

/* Air and soft surfaces take the top of the spectrum first. */
static const BiquadConfig DULLING = {BIQUAD_HIGH_SHELF, 6000, BUTTERWORTH_Q, -4.5};

/* Butterworth's, of the fourth order: the modes and the tail are unrelated, so their powers add. */
static const double CROSSOVER_QS[] = {0.5412, 1.3066};

enum { BASS, MAIN, DULL, TREBLE, DULL_TREBLE, BANDS };

SourceBands source_bands_make(SourceBandsConfig config)
{
    SourceBands bands = {
        .bass = history_make(TAP_MIN_DELAY, config.block),
        .main = history_make(config.early_delay, config.block),
        .dull = history_make(config.late_delay, config.block),
        .treble = history_make(config.treble ? config.early_delay : 0, config.block),
        .dull_treble = history_make(config.treble ? config.late_delay : 0, config.block),
        .config = config,
        .blocks = channels_new(BANDS, config.block),
    };
    for (size_t i = 0; i < COUNT_OF(CROSSOVER_QS); i++) {
        BiquadConfig section = {BIQUAD_LOW_PASS, config.crossover_hz, CROSSOVER_QS[i], 0};
        biquad_tune(&bands.low_pass[i], section, config.rate_hz);
        section.shape = BIQUAD_HIGH_PASS;
        biquad_tune(&bands.high_pass[i], section, config.rate_hz);
    }
    biquad_tune(&bands.shelf, DULLING, config.rate_hz);
    one_pole_tune(&bands.above_body[0], BODY_HZ, config.rate_hz);
    bands.above_body[1] = bands.above_body[0];
    return bands;
}

void source_bands_release(SourceBands *bands)
{
    free(bands->bass.samples);
    free(bands->main.samples);
    free(bands->dull.samples);
    free(bands->treble.samples);
    free(bands->dull_treble.samples);
    free(bands->blocks);
}

/* One loop for all the filters, so that each runs while the others wait for their last result. */
void source_bands_push(SourceBands *bands, const float *block)
{
    SourceBandsConfig config = bands->config;
    float *const *out = bands->blocks;
    for (size_t n = 0; n < config.block; n++) {
        double sample = block[n];
        if (config.crossover_hz > 0) {
            out[BASS][n] =
                (float)biquad_tick(&bands->low_pass[1], biquad_tick(&bands->low_pass[0], sample));
            sample = biquad_tick(&bands->high_pass[1], biquad_tick(&bands->high_pass[0], sample));
        }
        out[MAIN][n] = (float)sample;
        out[DULL][n] = (float)biquad_tick(&bands->shelf, sample);
        if (config.treble) {
            out[TREBLE][n] = (float)one_pole_high(&bands->above_body[0], sample);
            out[DULL_TREBLE][n] = (float)one_pole_high(&bands->above_body[1], out[DULL][n]);
        }
    }
    history_push(&bands->bass, out[BASS]);
    history_push(&bands->main, out[MAIN]);
    history_push(&bands->dull, out[DULL]);
    history_push(&bands->treble, out[TREBLE]);
    history_push(&bands->dull_treble, out[DULL_TREBLE]);
}
