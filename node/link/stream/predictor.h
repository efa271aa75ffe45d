/* Carries a sound on past its end by linear prediction, fitted with Burg's method, whose filters
 * are always stable. Feedback is mostly steady tones, which this continues almost exactly.
 * Start from a zeroed struct. One thread at a time may use it. */
#pragma once

#include "common/base.h"

enum { PREDICTOR_ORDER = 32, PREDICTOR_HISTORY = 768 };

typedef struct {
    float history[PREDICTOR_HISTORY]; /* the newest last */
    bool fitted;
    double weights[PREDICTOR_ORDER]; /* of one sample ago, two samples ago... */
    double recent[PREDICTOR_ORDER];  /* in that order */
    float limit;                     /* 6 dB over the history; no prediction passes it */
} Predictor;

/* `count` is at most PREDICTOR_HISTORY. */
void predictor_hear(Predictor *predictor, const float *samples, size_t count);

/* Goes on from what it last heard or gave. */
void predictor_continue(Predictor *predictor, float *samples, size_t count);
