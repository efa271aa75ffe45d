/* A loop of tape that is recorded without end, and the heads that play its first part at their own
 * speeds. */
#pragma once

#include "node/agents/ecosystemics/score.h"

typedef struct {
    float *cells; /* one blank cell, the loop, and three more blanks */
    size_t length;
} Tape;

void tape_init(Tape *tape, size_t length);
void tape_release(Tape *tape);
SHOAL_REALTIME void tape_clear(Tape *tape);

SHOAL_REALTIME static inline void tape_write(Tape *tape, size_t place, float sample)
{
    tape->cells[place + 1] = sample;
}

enum { TAPS = 4 };

typedef struct {
    float of[TAPS];
} Weights;

/* Four-point Lagrange interpolation: the weights of the cells before, at and after a position that
 * lies `fraction` past a cell. */
SHOAL_REALTIME static inline Weights lagrange_weights(float fraction)
{
    float inner = fraction * (fraction - 1) * (1 / 6.0F);
    float outer = (fraction + 1) * (fraction - 2) * 0.5F;
    return (Weights){{inner * (2 - fraction), outer * (fraction - 1), -outer * fraction,
                      inner * (fraction + 1)}};
}

typedef struct {
    bool listing;
    double fade; /* cells over which it fades at each end of its chunk */
    double position, end;

    /* Set these for a span... */
    double chunk[SPAN]; /* the share of the tape that it loops */
    double ratio[SPAN]; /* its speed; backwards when negative */

    /* ...and sampler_steer() works out these. */
    bool meets_recording; /* it may read a cell that this span records */
    int32_t cell[SPAN];
    float fraction[SPAN], gain[SPAN];
} Sampler;

SHOAL_REALTIME void sampler_start(Sampler *sampler, bool listing, double rate_hz);
SHOAL_REALTIME void sampler_steer(Sampler *sampler, const Tape *tape, Span span);

/* Fills out[from] up to out[to] for the span that was steered, from the tape as it is now. */
SHOAL_REALTIME void sampler_read(const Sampler *sampler, const Tape *tape, float *out, size_t from,
                                 size_t to);
