/* DelayNode. */
#include "node/dsp/delay_line.h"
#include "node/patch/compile/builder.h"
#include "node/patch/limits.h"
#include "node/patch/nodes/node.h"

#define MOVING_DELAY_S 10.0

enum { DELAY_TIME, MAX_DELAY_TIME };

static const Param PARAMS[] = {
    [DELAY_TIME] = {"delayTime", 0, PARAM_NUMBER, "s", 0, 0, PATCH_MAX_DELAY_S,
                    .help = "In a loop, at least 128 samples"},
    [MAX_DELAY_TIME] = {"maxDelayTime", 0, PARAM_NUMBER, "s", PARAM_AUTO, 0, PATCH_MAX_DELAY_S,
                        .may_be_auto = true, .fixed = true,
                        .help = "The longest; auto is delayTime, or 10 s if that moves"},
};

typedef struct {
    double rate_hz, shortest, longest; /* samples */
    bool in_loop;
    size_t channels;
    DelayLine lines[AGENT_MAX_CHANNELS];
} Delay;

static double longest_s(const Unit *unit)
{
    double given = unit_constant(unit, MAX_DELAY_TIME);
    bool moves = unit->knobs[DELAY_TIME].cell->kind != CELL_CONSTANT;
    for (size_t i = 0; i < unit->links.count; i++) {
        moves |= ((const Link *)unit->links.items[i])->into != NULL;
    }
    double start = unit_constant(unit, DELAY_TIME);
    return !isnan(given) ? given : moves ? fmax(start, MOVING_DELAY_S) : start;
}

static bool prepare(Builder *builder, Unit *unit)
{
    if (unit_constant(unit, DELAY_TIME) > longest_s(unit)) {
        add_warning(builder, unit->element->source, "delayTime is cut to maxDelayTime");
    }
    builder->delay_s += longest_s(unit);
    return builder->delay_s <= PATCH_MAX_TOTAL_DELAY_S ||
           error_at(builder->error, unit->element->source,
                    "too much delay: the limit is %d s in all; lower maxDelayTime",
                    PATCH_MAX_TOTAL_DELAY_S);
}

static void release(void *line)
{
    delay_line_release(line);
}

static void *create(NodeSetup setup, Error *error)
{
    Delay *delay = arena_allocate(setup.arena, 1, sizeof *delay);
    delay->rate_hz = setup.format.rate_hz;
    delay->in_loop = setup.unit->in_loop;
    delay->shortest = delay->in_loop ? LOOP_SAMPLES : 0;
    delay->longest = fmax(longest_s(setup.unit) * delay->rate_hz, delay->shortest);
    delay->channels = setup.format.outputs;
    size_t length = (size_t)ceil(delay->longest);
    *setup.delay_bytes += length * delay->channels * sizeof(float);
    if (*setup.delay_bytes > PATCH_MAX_DELAY_BYTES) {
        error_set(error, "too much delay for %zu channels at %g Hz: the limit is %d MB in all",
                  delay->channels, delay->rate_hz, PATCH_MAX_DELAY_BYTES >> 20);
        return NULL;
    }
    for (size_t channel = 0; channel < delay->channels; channel++) {
        delay_line_init(arena_own(setup.arena, &delay->lines[channel], release), length);
    }
    return delay;
}

static void reset(void *state)
{
    Delay *delay = state;
    for (size_t channel = 0; channel < delay->channels; channel++) {
        delay_line_clear(&delay->lines[channel]);
    }
}

static void process(void *state, const NodeBlock *block)
{
    Delay *delay = state;
    for (size_t channel = 0; channel < delay->channels; channel++) {
        DelayLine *line = &delay->lines[channel];
        for (size_t i = 0; i < block->count; i++) {
            /* In single precision, so that a time of a whole number of samples stays whole. */
            double samples = (float)(block->params[DELAY_TIME][i] * delay->rate_hz);
            samples = clamp(samples, delay->shortest, delay->longest);
            if (delay->in_loop) {
                samples -= (double)(i + 1); /* this block is not in the line yet */
            } else {
                delay_line_write(line, block->in[channel][i]);
            }
            block->out[channel][i] = delay_line_read_between(line, samples);
        }
    }
}

static void absorb(void *state, const NodeBlock *block)
{
    Delay *delay = state;
    for (size_t channel = 0; channel < delay->channels; channel++) {
        delay_line_write_block(&delay->lines[channel], block->in[channel], block->count);
    }
}

const NodeType DELAY_NODE = {
    "DelayNode",      "Plays its input later", NODE_PARAMS(PARAMS), .prepare = prepare,
    .create = create, .reset = reset,          .process = process,  .absorb = absorb,
};
