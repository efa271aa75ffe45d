#include "node/rehearsal/acoustics/taps.h"

#include <string.h>

#include "common/memory.h"
#include "node/dsp/simd.h"

History history_make(size_t max_delay, size_t block)
{
    size_t capacity = ((max_delay + TAP_MIN_DELAY) / block + 2) * block;
    return (History){allocate(2 * capacity + TAP_STRIDE, sizeof(float)), capacity, block, 0};
}

void history_push(History *history, const float *block)
{
    history->newest = (history->newest + history->block) % history->capacity;
    float *first = history->samples + history->newest;
    memcpy(first, block, history->block * sizeof(float));
    memcpy(first + history->capacity, block, history->block * sizeof(float));
}

static const float *newest_block(const History *history)
{
    return history->samples + history->capacity + history->newest;
}

SHOAL_KERNEL static void add_fixed(const float *now, const Tap *taps, size_t count, float *sum,
                                   size_t block)
{
    for (size_t n = 0; n < block; n += TAP_STRIDE) {
        LanesAt *out = (LanesAt *)&sum[n];
        Lanes first = out[0], second = out[1], third = out[2], fourth = out[3];
        for (size_t i = 0; i < count; i++) {
            const LanesAt *past = (const LanesAt *)(&now[n] - (ptrdiff_t)taps[i].delay);
            first += past[0] * taps[i].gain;
            second += past[1] * taps[i].gain;
            third += past[2] * taps[i].gain;
            fourth += past[3] * taps[i].gain;
        }
        out[0] = first;
        out[1] = second;
        out[2] = third;
        out[3] = fourth;
    }
}

void taps_add(const History *history, const Tap *taps, size_t count, float *sum)
{
    add_fixed(newest_block(history), taps, count, sum, history->block);
}

/* The lanes of a vector share one whole delay. At any walker's speed their fractions stray only a
 * little outside 0..1, where the cubic still holds. */
SHOAL_KERNEL static void add_gliding(const float *now, Tap from, Tap to, float *sum, size_t block)
{
    const Lanes lane = {0, 1, 2, 3, 4, 5, 6, 7};
    double delay_step = (to.delay - from.delay) / (double)block;
    float gain_step = (to.gain - from.gain) / (float)block;
    Lanes delay_spread = lane * (float)delay_step;
    Lanes gain = from.gain + lane * gain_step;
    for (size_t n = 0; n < block; n += LANES) {
        double delay = from.delay + delay_step * (double)(ptrdiff_t)n;
        ptrdiff_t whole = (ptrdiff_t)delay;
        Lanes fraction = (float)(delay - (double)whole) + delay_spread;

        const float *past = &now[n] - whole;
        Lanes newer = *(const LanesAt *)(past + 1), here = *(const LanesAt *)past;
        Lanes older = *(const LanesAt *)(past - 1), oldest = *(const LanesAt *)(past - 2);
        Lanes square = (newer + older) * 0.5F - here;
        Lanes cube = (oldest - newer) * (1.0F / 6) + (here - older) * 0.5F;
        Lanes slope = older - here - square - cube;
        Lanes value = here + fraction * (slope + fraction * (square + fraction * cube));

        *(LanesAt *)&sum[n] += gain * value;
        gain += gain_step * LANES;
    }
}

void taps_add_gliding(const History *history, const Tap *from, const Tap *to, size_t count,
                      float *sum)
{
    for (size_t i = 0; i < count; i++) {
        add_gliding(newest_block(history), from[i], to[i], sum, history->block);
    }
}
