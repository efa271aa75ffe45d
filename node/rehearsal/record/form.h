/* The form of one channel's music. Unlike its variety, this follows every tone that is heard.
 *
 * Frames are half-second Hann windows, a quarter second apart, and sound when above -50 dBFS. A
 * tone is a peak 15 dB above its surroundings and within 20 dB of the frame's strongest, counted by
 * semitone. The first 30 s are left out. */
#pragma once

#include "common/base.h"

typedef struct {
    bool known;      /* there were at least 30 s to judge */
    double voices;   /* the median number of tones in a sounding frame */
    double held_s;   /* the longest that a semitone is among the tones, bridging gaps of 1 s */
    size_t pitches;  /* semitones that are among the tones for 2 s in all */
    double sounding; /* the share of frames with a tone */
    double range_db; /* of the A-weighted level over 3 s, from the 10th to the 95th percentile */
    double shrill;   /* the share of the A-weighted energy above 4 kHz */
    double change;   /* from one half-minute to the next: 0 for the same tones, 1 for none alike */
} FormFigures;

typedef struct Form Form;

Form *form_new(int rate_hz);
void form_free(Form *form);

/* Takes every `stride`th sample, `count` of them. */
void form_add(Form *form, const float *samples, size_t stride, size_t count);

FormFigures form_figures(const Form *form);
