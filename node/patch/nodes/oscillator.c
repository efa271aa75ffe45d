/* OscillatorNode. */
#include "node/patch/nodes/custom_wave.h"
#include "node/patch/nodes/node.h"

enum { FREQUENCY, DETUNE, TYPE };

/* In the order of Wave, and then one more. */
static const char *const TYPES[] = {"sine", "square", "sawtooth", "triangle", "custom", NULL};

static const Param PARAMS[] = {
    [FREQUENCY] = {"frequency", 0, PARAM_NUMBER, "Hz", 440, -96000, 96000, .help = "The pitch"},
    [DETUNE] = DETUNE_PARAM,
    [TYPE] = {"type", 0, PARAM_CHOICE, .fixed = true, .choices = TYPES,
              .help = "The wave, or the JSON file of a custom one"},
    {"real", 0, PARAM_LIST, .fixed = true, .help = "A custom wave's cosines, from 0 Hz"},
    {"imag", 0, PARAM_LIST, .fixed = true, .help = "A custom wave's sines, from 0 Hz"},
};

typedef struct {
    const Wavetable *table;
    double rate_hz;
    float frequency, detune; /* that `period` and `step` are for */
    const float *period;
    double step, phase;
} Oscillator;

static bool prepare(Builder *builder, Unit *unit)
{
    Wave wave = (Wave)unit_constant(unit, TYPE);
    if (wave == WAVE_COUNT) {
        return (unit->prepared = custom_wave_read(builder, unit->element)) != NULL;
    }
    if (!builder->wavetables[wave]) {
        builder->wavetables[wave] = wavetable_new(wave, builder->arena);
    }
    unit->prepared = builder->wavetables[wave];
    return true;
}

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Oscillator *oscillator = arena_allocate(setup.arena, 1, sizeof *oscillator);
    *oscillator = (Oscillator){setup.unit->prepared, setup.format.rate_hz, .frequency = NAN};
    return oscillator;
}

static void start(void *state)
{
    ((Oscillator *)state)->phase = 0;
}

static void tune(Oscillator *oscillator, float frequency, float detune)
{
    oscillator->frequency = frequency;
    oscillator->detune = detune;
    oscillator->step = clamp(detuned(frequency, detune) / oscillator->rate_hz, -0.5, 0.5);
    oscillator->period = wavetable_period(oscillator->table, oscillator->step);
}

static void process(void *state, const NodeBlock *block)
{
    Oscillator *oscillator = state;
    const float *frequency = block->params[FREQUENCY];
    const float *detune = block->params[DETUNE];
    double phase = oscillator->phase;
    for (size_t i = 0; i < block->count; i++) {
        if (frequency[i] != oscillator->frequency || detune[i] != oscillator->detune) {
            tune(oscillator, frequency[i], detune[i]);
        }
        block->out[0][i] = wave_sample(oscillator->period, phase);
        phase += oscillator->step;
        if (phase >= 1 || phase < 0) {
            phase -= floor(phase);
        }
    }
    oscillator->phase = phase;
}

const NodeType OSCILLATOR_NODE = {
    "OscillatorNode",    "A steady wave, free of aliasing",
    NODE_PARAMS(PARAMS), .is_source = true,
    .prepare = prepare,  .create = create,
    .start = start,      .process = process,
};
