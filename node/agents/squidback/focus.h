/* The register in which Squidback sings: a band-pass that moves, between phrases, to where the node
 * is least tired and its neighbours are quietest. The room still chooses every tone inside it. */
#pragma once

#include "node/agents/squidback/bands.h"
#include "node/agents/squidback/listening.h"
#include "node/dsp/biquad.h"

enum { FOCUS_PLACES = 40 };

typedef struct {
    Biquad stages[2];
} FocusFilter;

typedef struct {
    double rate_hz;
    double bands_hz[SQUIDBACK_BANDS];
    double heard[SQUIDBACK_BANDS]; /* power in the last seconds, against the bands' mean */

    double tiredness[FOCUS_PLACES]; /* of each place, from low to high; a phrase adds about 1 */
    double futile_s;                /* without a tone in the register */
    double held_s, stayed_s;        /* on one band, and in this register */
    size_t held_band, place;
    double centre_hz, width;

    FocusFilter filter, leaving;
    double left, fade_step; /* the share of `leaving`, and its fall in a sample */
} Focus;

/* Nodes with different seeds open in different registers. */
SHOAL_REALTIME void focus_init(Focus *focus, const SquidbackParams *params, const BandScale *scale,
                               double rate_hz, uint64_t seed);

/* One frame. It moves at once if the register has nothing more to give. */
SHOAL_REALTIME void focus_listen(Focus *focus, const SquidbackParams *params, const Listening *now);

/* Goes to the best register, which may be the present one. */
SHOAL_REALTIME void focus_move(Focus *focus, const SquidbackParams *params);

/* The power gain at each band's centre, 0..1. */
SHOAL_REALTIME void focus_response(const Focus *focus, float response[SQUIDBACK_BANDS]);

SHOAL_REALTIME void focus_process(Focus *focus, float *samples, size_t count);
