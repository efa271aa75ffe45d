#include "node/dsp/comb.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/delay_line.h"

void comb_init(Comb *comb, double delay_s, double feedback, double rate_hz)
{
    size_t delay = delay_samples(delay_s, rate_hz);
    *comb = (Comb){.cells = allocate(delay, sizeof(double)), .delay = delay, .feedback = feedback};
}

void comb_release(Comb *comb)
{
    free(comb->cells);
    *comb = (Comb){0};
}

void comb_clear(Comb *comb)
{
    memset(comb->cells, 0, comb->delay * sizeof(double));
    comb->place = 0;
}
