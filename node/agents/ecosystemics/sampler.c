#include "node/agents/ecosystemics/sampler.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/simd.h"

enum { BLANK_CELLS = 4 };

static const double FADE_S = 200 / 44100.0;
static const double SMALLEST_CHUNK = 0.01;
static const double FASTEST_RATIO = 80; /* what the highest var2 can ask for */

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

/* Most spans stay clear of the chunk's ends, and then the head simply moves on. */
static inline bool cruise(Sampler *restrict sampler, Span span, double *restrict positions,
                          const double *restrict ends)
{
    double position = sampler->position;
    double end = sampler->end;
    for (size_t i = 0; i < span.count; i++) {
        positions[i] = position += sampler->ratio[i];
        end = ends[i];
    }
    double margin = sampler->fade + FASTEST_RATIO;
    int64_t near_an_end = sampler->position + margin > sampler->end;
    for (size_t i = 0; i < span.count; i++) {
        near_an_end |= positions[i] < 0 ? 1 : 0;
        near_an_end |= positions[i] + margin > ends[i] ? 1 : 0;
    }
    if (near_an_end) {
        return false;
    }
    sampler->position = position;
    sampler->end = end;
    return true;
}

/* The score's way: it always loops. A chunk that shrinks past the head leaves it room to fade out,
 * and one that grows waits for a fade to finish. */
static inline void loop_always(Sampler *restrict sampler, Span span, double *restrict positions,
                               double *restrict ends)
{
    for (size_t i = 0; i < span.count; i++) {
        double wanted = ends[i];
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

/* Works out the cells to read, and the fades. */
static inline void place_head(Sampler *restrict sampler, const Tape *tape, Span span,
                              const double *positions, const double *ends)
{
    float slope = (float)(1 / sampler->fade);
    int32_t place = (int32_t)(span.start % tape->length);
    int32_t meets = place + span.count > tape->length;
    for (size_t i = 0; i < span.count; i++) {
        double left = ends[i] - positions[i];
        float gain = slope * (float)(positions[i] < left ? positions[i] : left);
        int32_t cell = (int32_t)positions[i];
        sampler->cell[i] = cell;
        sampler->fraction[i] = (float)(positions[i] - cell);
        sampler->gain[i] = gain < 1 ? gain : 1;
        meets |= (uint32_t)(cell + TAPS - place) < SPAN + 2 * TAPS;
    }
    sampler->meets_recording = meets;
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
        /* On the first round, a chunk holds only what has been recorded. */
        int before = (int)(span.start < tape->length ? span.start : tape->length);
        for (int i = 0; i < (int)span.count; i++) {
            double recorded = before + i + 1;
            ends[i] = recorded < ends[i] ? recorded : ends[i];
        }
        if (!cruise(sampler, span, positions, ends)) {
            loop_always(sampler, span, positions, ends);
        }
    }
    place_head(sampler, tape, span, positions, ends);
    /* The other heads are steered while these cells arrive from memory. */
    for (size_t i = 0; i < span.count; i += 8) {
        __builtin_prefetch(&tape->cells[sampler->cell[i]]);
    }
}

SHOAL_KERNEL void sampler_read(const Sampler *restrict sampler, const Tape *tape,
                               float *restrict out, size_t from, size_t to)
{
    float cells[SPAN][TAPS];
    for (size_t i = from; i < to; i++) {
        memcpy(cells[i], &tape->cells[sampler->cell[i]], sizeof cells[i]);
    }
    for (size_t i = from; i < to; i++) {
        Weights weights = lagrange_weights(sampler->fraction[i]);
        out[i] = sampler->gain[i] * (weights.of[0] * cells[i][0] + weights.of[1] * cells[i][1] +
                                     weights.of[2] * cells[i][2] + weights.of[3] * cells[i][3]);
    }
}
