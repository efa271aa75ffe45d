#include "node/rehearsal/acoustics/taps.h"

#include <math.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/simd.h"

History history_make(size_t max_delay, size_t block)
{
    size_t capacity = ((max_delay + TAP_MIN_DELAY) / block + 2) * block;
    return (History){allocate(2 * capacity + TAP_STRIDE, sizeof(float)), capacity, block, 0};
}

void history_advance(History *history)
{
    history->newest += history->block;
    history->newest = history->newest < history->capacity ? history->newest : 0;
}

void history_write(History *history, size_t first, const float *part, size_t count)
{
    float *place = history->samples + history->newest + first;
    memcpy(place, part, count * sizeof(float));
    memcpy(place + history->capacity, part, count * sizeof(float));
}

void history_push(History *history, const float *block)
{
    history_advance(history);
    history_write(history, 0, block, history->block);
}

Taps taps_make(size_t count)
{
    Tap *both = allocate(2 * count + 1, sizeof(Tap));
    return (Taps){.to = both, .from = both + count, .count = count};
}

void taps_glide_to(Taps *taps, const Tap *next, bool at_rest)
{
    taps->gliding = taps->sounding = false;
    for (size_t i = 0; i < taps->count; i++) {
        Tap from = taps->to[i], to = next[i];
        to.delay = to.delay > TAP_MIN_DELAY ? to.delay : TAP_MIN_DELAY;
        to.delay = at_rest ? (double)(int64_t)(to.delay + 0.5) : to.delay;
        taps->from[i] = (Tap){from.gain == 0 ? to.delay : from.delay, from.gain};
        taps->to[i] = to;
        taps->sounding |= from.gain != 0 || to.gain != 0;
        taps->gliding |= !at_rest || from.gain != to.gain || taps->from[i].delay != to.delay;
    }
}

void taps_arrive(Taps *taps)
{
    if (taps->gliding) {
        taps->gliding = taps->sounding = false;
        for (size_t i = 0; i < taps->count; i++) {
            taps->sounding |= taps->to[i].gain != 0;
        }
    }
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

SHOAL_KERNEL static void add_fading(const float *now, Tap from, Tap to, float *sum, size_t block)
{
    const Lanes lane = {0, 1, 2, 3, 4, 5, 6, 7};
    const float *past = now - (ptrdiff_t)to.delay;
    float gain_step = (to.gain - from.gain) / (float)block;
    Lanes gain = from.gain + lane * gain_step;
    for (size_t n = 0; n < block; n += LANES) {
        *(LanesAt *)&sum[n] += gain * *(const LanesAt *)&past[n];
        gain += gain_step * LANES;
    }
}

/* A run of vectors shares one whole delay, until the next is reached. At any walker's speed the
 * fractions in its last vector stray only a little outside 0..1, where the cubic still holds. */
SHOAL_KERNEL static void add_gliding(const float *now, Tap from, Tap to, float *sum, size_t block)
{
    const Lanes lane = {0, 1, 2, 3, 4, 5, 6, 7};
    double delay_step = (to.delay - from.delay) / (double)block;
    float gain_step = (to.gain - from.gain) / (float)block;
    Lanes gain = from.gain + lane * gain_step;
    for (size_t n = 0; n < block;) {
        double delay = from.delay + delay_step * (double)(ptrdiff_t)n;
        ptrdiff_t whole = (ptrdiff_t)delay;
        double part = delay - (double)whole, room = delay_step > 0 ? 1 - part : part;
        size_t end = block;
        if (room < fabs(delay_step) * (double)(ptrdiff_t)(block - n)) {
            end = n + 1 + (size_t)(ptrdiff_t)(room / fabs(delay_step));
        }
        Lanes fraction = (float)part + lane * (float)delay_step;
        for (const float *past = now - whole; n < end; n += LANES) {
            Lanes newer = *(const LanesAt *)&past[n + 1], here = *(const LanesAt *)&past[n];
            Lanes older = *(const LanesAt *)(&past[n] - 1);
            Lanes oldest = *(const LanesAt *)(&past[n] - 2);
            Lanes square = (newer + older) * 0.5F - here;
            Lanes cube = (oldest - newer) * (1.0F / 6) + (here - older) * 0.5F;
            Lanes slope = older - here - square - cube;
            Lanes value = here + fraction * (slope + fraction * (square + fraction * cube));

            *(LanesAt *)&sum[n] += gain * value;
            gain += gain_step * LANES;
            fraction += (float)delay_step * LANES;
        }
    }
}

static Tap tap_between(Tap from, Tap to, double share)
{
    return (Tap){from.delay + share * (to.delay - from.delay),
                 from.gain + (float)share * (to.gain - from.gain)};
}

void taps_add(const Taps *taps, size_t first, size_t count, const History *history, Glide glide,
              float *sum)
{
    const float *now = history_now(history);
    if (!taps->gliding) {
        add_fixed(now, taps->to + first, count, sum, history->block);
        return;
    }
    for (size_t i = first; i < first + count; i++) {
        Tap from = taps->from[i], to = taps->to[i];
        if (from.gain == 0 && to.gain == 0) {
            continue;
        }
        Tap start = tap_between(from, to, glide.start), end = tap_between(from, to, glide.end);
        if (from.delay == to.delay && to.delay == (double)(int64_t)to.delay) {
            add_fading(now, start, end, sum, history->block);
        } else {
            add_gliding(now, start, end, sum, history->block);
        }
    }
}
