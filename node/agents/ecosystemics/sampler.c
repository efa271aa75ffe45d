#include "node/agents/ecosystemics/sampler.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/simd.h"

enum { BLANK_CELLS = 4 };

static const double FADE_S = 200 / 44100.0;
static const double SMALLEST_CHUNK = 0.01;

void tape_init(Tape *tape, size_t length)
{
    *tape = (Tape){allocate(length + BLANK_CELLS, sizeof(float)), length};
}

void tape_release(Tape *tape)
{
    free(tape->cells);
}

void tape_clear(Tape *tape)
{
    memset(tape->cells, 0, (tape->length + BLANK_CELLS) * sizeof(float));
}

void sampler_start(Sampler *sampler, bool listing, double rate_hz)
{
    *sampler = (Sampler){.listing = listing, .fade = FADE_S * rate_hz, .end = 1};
}

static inline double wrap(double position, double end)
{
    return position - end * floor(position / end);
}

/* The score's way: it loops its chunk, or as much of it as has been recorded. A chunk that shrinks
 * past the head leaves it room to fade out, and one that grows waits for a fade to finish. */
static inline void loop_always(Sampler *restrict sampler, Span span, double *restrict positions,
                               double *restrict ends)
{
    double recorded = (double)span.start;
    for (size_t i = 0; i < span.count; i++) {
        double wanted = ++recorded < ends[i] ? recorded : ends[i];
        double soonest = sampler->position + sampler->fade;
        if (sampler->end > soonest) {
            sampler->end = wanted > soonest ? wanted : soonest;
        }
        sampler->position += sampler->ratio[i];
        if (sampler->position >= sampler->end || sampler->position < 0) {
            double beyond = sampler->position - (sampler->position < 0 ? 0 : sampler->end);
            sampler->position = wrap(beyond, wanted);
            sampler->end = wanted;
        }
        positions[i] = sampler->position;
        ends[i] = sampler->end;
    }
}

/* The listing's way: it stays on the first cell, all but mute, until the recording has passed its
 * chunk. */
static inline void loop_behind_recording(Sampler *restrict sampler, const Tape *tape, Span span,
                                         double *restrict positions, double *restrict ends)
{
    size_t place = span.start % tape->length;
    for (size_t i = 0; i < span.count; i++) {
        ends[i] = (double)place > ends[i] ? ends[i] : 1;
        sampler->position += sampler->ratio[i];
        if (sampler->position >= ends[i] || sampler->position < 0) {
            sampler->position = wrap(sampler->position, ends[i]);
        }
        positions[i] = sampler->position;
        place = place + 1 < tape->length ? place + 1 : 0;
    }
}

SHOAL_KERNEL void sampler_steer(Sampler *restrict sampler, const Tape *tape, Span span)
{
    double positions[SPAN];
    double ends[SPAN];
    for (size_t i = 0; i < span.count; i++) {
        ends[i] = clamp(sampler->chunk[i], SMALLEST_CHUNK, 1) * (double)tape->length;
    }
    if (sampler->listing) {
        loop_behind_recording(sampler, tape, span, positions, ends);
    } else {
        loop_always(sampler, span, positions, ends);
    }
    double slope = 1 / sampler->fade;
    for (size_t i = 0; i < span.count; i++) {
        double left = ends[i] - positions[i];
        double gain = slope * (positions[i] < left ? positions[i] : left);
        sampler->cell[i] = (int32_t)positions[i];
        sampler->fraction[i] = (float)(positions[i] - sampler->cell[i]);
        sampler->gain[i] = (float)(gain < 1 ? gain : 1);
    }
}
