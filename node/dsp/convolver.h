/* Convolution with a long response, with no latency and at an even cost: the first taps directly,
 * the next in short transforms and the tail in long ones, after William Gardner (1995). The result
 * does not depend on the block size. One thread at a time may use it. */
#pragma once

#include "common/base.h"

typedef struct Convolver Convolver;

Convolver *convolver_new(const float *response, size_t length);
void convolver_free(Convolver *convolver);
SHOAL_REALTIME void convolver_clear(Convolver *convolver);

/* Takes any `count`. `in` and `out` may be the same. */
SHOAL_REALTIME void convolver_process(Convolver *convolver, const float *in, float *out,
                                      size_t count);
