/* Lowers the rate by a whole factor, for analysis. What lies under a quarter of the new rate comes
 * through clean; above that there is droop, and aliasing. */
#pragma once

#include "common/base.h"

typedef struct {
    size_t factor, length;
    float *taps;
    float *history; /* the last `length` samples, and room for new ones after them */
    size_t phase;
} Decimator;

void decimator_init(Decimator *decimator, size_t factor);
void decimator_release(Decimator *decimator);
SHOAL_REALTIME void decimator_clear(Decimator *decimator);

/* Returns how many samples it wrote: `count` over the factor, rounded either way. */
SHOAL_REALTIME size_t decimator_process(Decimator *decimator, const float *in, size_t count,
                                        float *out);
