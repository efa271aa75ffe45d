/* BiquadFilterNode. */
#include "node/dsp/biquad.h"

#include "node/dsp/level.h"
#include "node/patch/nodes/node.h"

enum { FREQUENCY, DETUNE, Q, GAIN, TYPE };

/* In the order of BiquadShape. */
static const char *const TYPES[] = {"lowpass", "highpass", "bandpass",  "notch", "allpass",
                                    "peaking", "lowshelf", "highshelf", NULL};

static const Param PARAMS[] = {
    [FREQUENCY] = {"frequency", 0, PARAM_NUMBER, "Hz", 350, 0, 96000, .help = "Cutoff or centre"},
    [DETUNE] = DETUNE_PARAM,
    [Q] = {"Q", 0, PARAM_NUMBER, NULL, 1, -770, 1e5,
           .help = "Sharpness; for lowpass and highpass the resonance in dB; not for shelves"},
    [GAIN] = {"gain", 0, PARAM_NUMBER, "dB", 0, -200, 200, .help = "For peaking and the shelves"},
    [TYPE] = {"type", 0, PARAM_CHOICE, .fixed = true, .choices = TYPES, .help = "The response"},
};

typedef struct {
    BiquadShape shape;
    double rate_hz;
    float tuned_to[TYPE];
    Biquad channels[AGENT_MAX_CHANNELS];
} Filter;

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Filter *filter = arena_allocate(setup.arena, 1, sizeof *filter);
    filter->shape = (BiquadShape)unit_constant(setup.unit, TYPE);
    filter->rate_hz = setup.format.rate_hz;
    filter->tuned_to[FREQUENCY] = NAN;
    return filter;
}

static void reset(void *state)
{
    Filter *filter = state;
    for (size_t channel = 0; channel < AGENT_MAX_CHANNELS; channel++) {
        biquad_clear(&filter->channels[channel]);
    }
}

static double cookbook_q(BiquadShape shape, double q)
{
    if (shape == BIQUAD_LOW_PASS || shape == BIQUAD_HIGH_PASS) {
        return db_to_gain(fmin(q, 200));
    }
    return shape == BIQUAD_LOW_SHELF || shape == BIQUAD_HIGH_SHELF ? BUTTERWORTH_Q : q;
}

static void retune(Filter *filter, const NodeBlock *block, size_t at)
{
    float *values = filter->tuned_to;
    bool moved = false;
    for (size_t i = 0; i < TYPE; i++) {
        moved |= values[i] != block->params[i][at];
        values[i] = block->params[i][at];
    }
    for (size_t channel = 0; moved && channel < block->width.outputs; channel++) {
        BiquadConfig config = {filter->shape, detuned(values[FREQUENCY], values[DETUNE]),
                               cookbook_q(filter->shape, values[Q]), values[GAIN]};
        biquad_tune(&filter->channels[channel], config, filter->rate_hz);
    }
}

static void process(void *state, const NodeBlock *block)
{
    Filter *filter = state;
    for (size_t done = 0, part; done < block->count; done += part) {
        size_t phase = (block->position + done) % RETUNE_SAMPLES;
        part = min_size(block->count - done, RETUNE_SAMPLES - phase);
        if (phase == 0) {
            retune(filter, block, done);
        }
        for (size_t channel = 0; channel < block->width.outputs; channel++) {
            biquad_process(&filter->channels[channel], block->in[channel] + done,
                           block->out[channel] + done, part);
        }
    }
}

const NodeType BIQUAD_NODE = {
    "BiquadFilterNode", "A second-order filter", NODE_PARAMS(PARAMS),
    .create = create,   .reset = reset,          .process = process,
};
