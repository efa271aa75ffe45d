/* A delay with feedback and no direct path: y[n] = x[n-D] + feedback y[n-D]. Its gain at DC is
 * 1 / (1 - feedback). It keeps doubles, because with feedback near 1 it sums hundreds of echoes
 * and floats would stall short of the total. */
#pragma once

#include "common/base.h"

typedef struct {
    double *cells;
    size_t delay, place;
    double feedback; /* may change while it plays */
} Comb;

void comb_init(Comb *comb, double delay_s, double feedback, double rate_hz);
void comb_release(Comb *comb);
SHOAL_REALTIME void comb_clear(Comb *comb);

SHOAL_REALTIME static inline double comb_tick(Comb *comb, double in)
{
    double out = comb->cells[comb->place];
    comb->cells[comb->place] = in + comb->feedback * out;
    comb->place = comb->place + 1 < comb->delay ? comb->place + 1 : 0;
    return out;
}
