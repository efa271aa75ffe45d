/* A resonant body that a microphone sits on, so that it hears its speaker and the room through the
 * body's modes. Their peaks have a gain of about 1, and a little sound passes between them. */
#pragma once

#include "node/dsp/biquad.h"

typedef enum { BODY_NONE, BODY_STRINGS, BODY_DRUM } BodyKind;

typedef struct {
    int kind;
    double pitch_hz, ring_s; /* of the lowest mode; NaN gives the kind's own */
} BodyConfig;

enum { BODY_MAX_MODES = 40 };

typedef struct {
    Biquad modes[BODY_MAX_MODES];
    double gains[BODY_MAX_MODES];
    size_t mode_count;
    double ring_s; /* in which the longest mode falls by 60 dB */
} Body;

Body body_make(BodyConfig config, double rate_hz);

/* In place. */
SHOAL_REALTIME void body_process(Body *body, float *samples, size_t count);
