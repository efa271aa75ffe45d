/* WaveShaperNode. */
#include <string.h>

#include "node/patch/compile/builder.h"
#include "node/patch/language/items.h"
#include "node/patch/nodes/node.h"

enum {
    FORMULA_POINTS = 4097,
    MAX_FACTOR = 4,
    /* The length of each resampling filter at the node's rate, and the delay of the two. */
    FILTER_SAMPLES = 32,
    MAX_TAPS = FILTER_SAMPLES * MAX_FACTOR + 1,
};

enum { OVERSAMPLE, CURVE };

static const char *const FACTORS[] = {"none", "2x", "4x", NULL};

static const Param PARAMS[] = {
    [OVERSAMPLE] = {"oversample", 0, PARAM_CHOICE, .fixed = true, .choices = FACTORS,
                    .help = "Less aliasing, 32 samples late"},
    [CURVE] = {"curve", 0, PARAM_LIST, .fixed = true,
               .help = "The outputs for inputs evenly from -1 to 1, or one formula in x"},
};

typedef struct {
    size_t count;
    float *points;
} Shape;

/* The latest samples, the newest first. */
typedef struct {
    float in[FILTER_SAMPLES + 1];
    float shaped[MAX_TAPS + MAX_FACTOR];
} History;

typedef struct {
    const Shape *shape; /* NULL leaves the sound as it is */
    size_t factor, tap_count;
    float taps[MAX_TAPS + MAX_FACTOR];
    History channels[AGENT_MAX_CHANNELS];
} Shaper;

static bool refuse_variable(void *context, const char *name, size_t *place, Error *error)
{
    (void)context, (void)place;
    return error_set(error, "a curve is fixed; to shape by $%s, put a GainNode before it", name);
}

static bool prepare(Builder *builder, Unit *unit)
{
    const Attribute *curve = element_attribute(unit->element, PARAMS[CURVE].name);
    if (!curve) {
        return true;
    }
    List items = {0};
    Scope scope = {builder->arena, &builder->terms_left, .has_x = true, .resolve = refuse_variable};
    if (!items_parse(span_of(curve->value), scope, &items, builder->error)) {
        return attribute_blame(curve, builder->error);
    }
    Shape *shape = arena_allocate(builder->arena, 1, sizeof *shape);
    shape->count = items.count > 1 ? items.count : FORMULA_POINTS;
    shape->points = arena_allocate(builder->arena, shape->count, sizeof(float));
    Random random = {0};
    for (size_t i = 0; i < shape->count; i++) {
        Inputs inputs = {.x = 2.0 * (double)i / (double)(shape->count - 1) - 1, .random = &random};
        double point = expression_value(items.items[i % items.count], inputs);
        if (!(fabs(point) < 1e6)) {
            error_set(builder->error, "it has no usable value at x = %g", inputs.x);
            return attribute_blame(curve, builder->error);
        }
        shape->points[i] = (float)point;
    }
    unit->prepared = shape;
    return true;
}

/* A Blackman-windowed sinc that passes what the node's rate can hold. */
static void design_filter(Shaper *shaper)
{
    shaper->tap_count = FILTER_SAMPLES * shaper->factor + 1;
    for (size_t i = 0; i < shaper->tap_count; i++) {
        double from_middle = M_PI * ((double)i / (double)shaper->factor - FILTER_SAMPLES / 2.0);
        double angle = 2 * from_middle / FILTER_SAMPLES;
        double window = 0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle);
        shaper->taps[i] = (float)(from_middle == 0 ? 1 : window * sin(from_middle) / from_middle);
    }
}

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Shaper *shaper = arena_allocate(setup.arena, 1, sizeof *shaper);
    shaper->shape = setup.unit->prepared;
    shaper->factor = (size_t)1 << (size_t)unit_constant(setup.unit, OVERSAMPLE);
    design_filter(shaper);
    return shaper;
}

static void reset(void *state)
{
    Shaper *shaper = state;
    memset(shaper->channels, 0, sizeof shaper->channels);
}

/* What is not finite stays so, or a blown-up filter before it would never be reset. */
static float apply(const Shape *shape, float in)
{
    if (!shape || !isfinite(in)) {
        return in;
    }
    double place = (clamp(in, -1, 1) + 1) * (double)(shape->count - 1) / 2;
    size_t below = min_size((size_t)place, shape->count - 2);
    const float *points = &shape->points[below];
    return (float)(points[0] + (place - (double)below) * (points[1] - points[0]));
}

static float apply_oversampled(const Shaper *shaper, History *history, float in)
{
    size_t factor = shaper->factor;
    memmove(history->in + 1, history->in, FILTER_SAMPLES * sizeof(float));
    history->in[0] = in;
    memmove(history->shaped + factor, history->shaped, shaper->tap_count * sizeof(float));
    for (size_t phase = 0; phase < factor; phase++) {
        float between = 0;
        for (size_t i = 0; i <= FILTER_SAMPLES; i++) {
            between += shaper->taps[i * factor + phase] * history->in[i];
        }
        history->shaped[factor - 1 - phase] = apply(shaper->shape, between);
    }
    float out = 0;
    for (size_t i = 0; i < shaper->tap_count; i++) {
        out += shaper->taps[i] * history->shaped[i + factor - 1];
    }
    return out / (float)factor;
}

static void process(void *state, const NodeBlock *block)
{
    Shaper *shaper = state;
    for (size_t channel = 0; channel < block->width.outputs; channel++) {
        for (size_t i = 0; i < block->count; i++) {
            float in = block->in[channel][i];
            block->out[channel][i] =
                shaper->factor == 1 ? apply(shaper->shape, in)
                                    : apply_oversampled(shaper, &shaper->channels[channel], in);
        }
    }
}

const NodeType WAVE_SHAPER_NODE = {
    "WaveShaperNode",    "Bends each sample along a curve",
    NODE_PARAMS(PARAMS), .prepare = prepare,
    .create = create,    .reset = reset,
    .process = process,
};
