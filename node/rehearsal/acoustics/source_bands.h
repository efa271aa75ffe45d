/* A source's recent sound, in the forms that the parts of a modelled room take:
 *
 *     source -+-> low-pass --> bass: the modes
 *             `-> high-pass -> main: the direct sound and the reflections
 *                               +--> shelf -----> dull: the tail
 *                               |                   `-> high-pass -> dull_treble: shadows on it
 *                               `--> high-pass -> treble: shadows and echoes of bodies
 */
#pragma once

#include "node/dsp/biquad.h"
#include "node/dsp/one_pole.h"
#include "node/rehearsal/acoustics/taps.h"

typedef struct {
    double rate_hz;
    size_t block;
    double crossover_hz;            /* 0 for no bass */
    size_t early_delay, late_delay; /* the latest taps, in samples; 0 for no tail */
    bool treble;
} SourceBandsConfig;

typedef struct {
    History bass, main, dull, treble, dull_treble;
    SourceBandsConfig config;
    Biquad low_pass[2], high_pass[2], shelf;
    OnePole above_body[2];
    float **blocks;
} SourceBands;

SourceBands source_bands_make(SourceBandsConfig config);
void source_bands_release(SourceBands *bands);
SHOAL_REALTIME void source_bands_push(SourceBands *bands, const float *block);
