/* How varied one channel's tones are.
 *
 * The sound is cut into half-second Hann frames. A frame sounds when it is above -40 dBFS and its
 * strongest peak, five bins wide, holds a tenth of its energy, so hiss does not count. Its tone is
 * the semitone nearest to that peak. */
#pragma once

#include "common/base.h"

/* Semitones are numbered from the lowest that a frame can have; A4 is VARIETY_A4. */
enum { VARIETY_A4 = 54, VARIETY_SEMITONES = 150 };

#define VARIETY_FRAME_S 0.5

typedef struct {
    double first_tone_s; /* NaN if there was none */
    double sounding_share;
    size_t tones; /* semitones that were heard in two frames or more */
    double top_tone_share;
    double longest_tone_s;
    double peak_db;
    uint64_t frames_of[VARIETY_SEMITONES];
} VarietyFigures;

typedef struct Variety Variety;

Variety *variety_new(int rate_hz);
void variety_free(Variety *variety);

/* Takes every `stride`th sample, `count` of them. */
void variety_add(Variety *variety, const float *samples, size_t stride, size_t count);

VarietyFigures variety_figures(const Variety *variety);
