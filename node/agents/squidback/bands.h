/* Squidback's ear: the spectrum in 30 triangular mel bands. */
#pragma once

#include "common/base.h"
#include "node/agents/squidback/params.h"

typedef struct {
    /* Band k rises from point k, peaks at k + 1 and ends at k + 2. */
    double points_hz[SQUIDBACK_BANDS + 2];
} BandScale;

BandScale band_scale(double low_hz, double high_hz);

typedef struct Bands Bands;

Bands *bands_new(const BandScale *scale, size_t window, double rate_hz);
void bands_free(Bands *bands);

SHOAL_REALTIME void bands_clear(Bands *bands);
SHOAL_REALTIME void bands_push(Bands *bands, const float *samples, size_t count);

/* One frame. `smoothing` is the share of the last frame that is kept. A full-scale sine at a
 * band's centre reads about -7 dB. */
SHOAL_REALTIME void bands_measure(Bands *bands, float smoothing, float levels_db[SQUIDBACK_BANDS]);
