/* The last stage before the speakers, which nothing can bypass:
 *
 *     finite check > DC removal > fade > look-ahead limiter
 *
 * Whatever goes in, what comes out is finite and within the ceiling. It starts by fading in. */
#pragma once

#include "node/dsp/limiter.h"

typedef struct {
    double ceiling_db; /* from full scale */
    double fade_s;
    size_t channels; /* at most AGENT_MAX_CHANNELS */
} SafetyConfig;

typedef struct Safety Safety;

Safety *safety_new(SafetyConfig config, double rate_hz);
void safety_free(Safety *safety);

/* In place. Returns false if it had to silence a NaN or an infinity. */
SHOAL_REALTIME bool safety_process(Safety *safety, float *const *channels, size_t count);

SHOAL_REALTIME void safety_fade(Safety *safety, bool audible);

/* Glides to a ceiling no higher than the configured one. */
SHOAL_REALTIME void safety_set_ceiling(Safety *safety, double ceiling_db);

/* The fade's gain, 0..1. */
SHOAL_REALTIME float safety_fade_gain(const Safety *safety);

/* True once a fade out has ended and left the look-ahead. */
SHOAL_REALTIME bool safety_faded_out(const Safety *safety);

/* For its meters. */
SHOAL_REALTIME Limiter *safety_limiter(const Safety *safety);

/* Silences NaNs and infinities, returning false if there were any, and bounds absurd values so that
 * no filter after it overflows. */
SHOAL_REALTIME bool make_finite(float *samples, size_t count);
