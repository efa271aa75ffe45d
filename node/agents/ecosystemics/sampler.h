/* A loop of tape that is recorded without end, and the heads that play its first part at their own
 * speeds. */
#pragma once

#include "node/agents/ecosystemics/score.h"
#include "node/dsp/quad.h"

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

/* Four-point Lagrange interpolation: the weights of the cells before, at and after a position that
 * lies `fraction` past a cell. */
SHOAL_REALTIME static inline Quad lagrange_weights(float fraction)
{
    const Quad constant = {0, 1, 0, 0};
    const Quad linear = {-1 / 3.0F, -0.5F, 1, -1 / 6.0F};
    const Quad square = {0.5F, -1, 0.5F, 0};
    const Quad cube = {-1 / 6.0F, 0.5F, -0.5F, 1 / 6.0F};
    return constant + fraction * (linear + fraction * (square + fraction * cube));
}

typedef struct {
    bool listing;
    double fade; /* cells over which it fades at each end of its chunk */
    double position, end;

    /* Set these for a span... */
    double chunk[SPAN]; /* the share of the tape that it loops */
    double ratio[SPAN]; /* its speed; backwards when negative */

    /* ...and sampler_steer() works out these. */
    int32_t cell[SPAN];
    float fraction[SPAN], gain[SPAN];
} Sampler;

SHOAL_REALTIME void sampler_start(Sampler *sampler, bool listing, double rate_hz);
SHOAL_REALTIME void sampler_steer(Sampler *sampler, const Tape *tape, Span span);

/* Sample `i` of the span that was steered, from the tape as it is now. */
SHOAL_REALTIME static inline float sampler_read(const Sampler *sampler, const Tape *tape, size_t i)
{
    Quad cells = *(const QuadAt *)&tape->cells[sampler->cell[i]];
    Quad parts = cells * lagrange_weights(sampler->fraction[i]);
    return sampler->gain[i] * ((parts[0] + parts[2]) + (parts[1] + parts[3]));
}
