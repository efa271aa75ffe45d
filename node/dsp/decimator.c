#include "node/dsp/decimator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/simd.h"

enum { SPAN = 256 };

void decimator_init(Decimator *decimator, size_t factor)
{
    size_t length = factor * LANES;
    *decimator = (Decimator){
        .factor = factor,
        .length = length,
        .taps = allocate(length, sizeof(float)),
        .history = allocate(length + SPAN, sizeof(float)),
    };
    /* A sinc that cuts at half the new rate, under a Hann window. */
    for (size_t i = 0; i < length; i++) {
        double angle = M_PI * (i - (length - 1) / 2.0) / factor;
        double window = 0.5 + 0.5 * cos(2 * angle / LANES);
        decimator->taps[i] = (float)(window * sin(angle) / angle / factor);
    }
}

void decimator_release(Decimator *decimator)
{
    free(decimator->taps);
    free(decimator->history);
    *decimator = (Decimator){0};
}

void decimator_clear(Decimator *decimator)
{
    memset(decimator->history, 0, decimator->length * sizeof(float));
    decimator->phase = 0;
}

static inline float dot_product(const float *a, const float *b, size_t count)
{
    LaneArray sums = {0};
    add_products(sums, a, b, count);
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
           ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}

SHOAL_KERNEL static size_t filter_span(Decimator *decimator, size_t count, float *out)
{
    size_t written = 0, next = decimator->factor - decimator->phase;
    for (; next <= count; next += decimator->factor) {
        out[written++] = dot_product(decimator->taps, decimator->history + next, decimator->length);
    }
    decimator->phase = count + decimator->factor - next;
    return written;
}

size_t decimator_process(Decimator *decimator, const float *in, size_t count, float *out)
{
    size_t length = decimator->length, written = 0;
    for (size_t done = 0; done < count; done += SPAN) {
        size_t span = min_size(SPAN, count - done);
        memcpy(decimator->history + length, in + done, span * sizeof(float));
        written += filter_span(decimator, span, out + written);
        memmove(decimator->history, decimator->history + span, length * sizeof(float));
    }
    return written;
}
