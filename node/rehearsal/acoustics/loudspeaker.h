/* A small loudspeaker: an amplifier that clips softly, then a driver of limited bandwidth. */
#pragma once

#include "node/dsp/biquad.h"

/* NaN leaves that part out. */
typedef struct {
    double low_cut_hz, high_cut_hz;
    double clip_db; /* the level, from full scale, that it cannot pass; clean up to 6 dB below */
} LoudspeakerConfig;

typedef struct {
    Biquad filters[2];
    size_t filter_count;
    float clip;
} Loudspeaker;

Loudspeaker loudspeaker_make(LoudspeakerConfig config, double rate_hz);
SHOAL_REALTIME void loudspeaker_process(Loudspeaker *speaker, const float *in, float *out,
                                        size_t count);

/* The bandwidth alone, in place. */
SHOAL_REALTIME void loudspeaker_filter(Loudspeaker *speaker, float *samples, size_t count);
