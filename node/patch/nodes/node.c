/* The list of kinds, and those that are too small for a file each. */
#include "node/patch/nodes/node.h"

#include <string.h>

static const NodeType *const NODE_TYPES[] = {
    &MICROPHONE_NODE, &GAIN_NODE,        &BIQUAD_NODE,        &DELAY_NODE,
    &OSCILLATOR_NODE, &NOISE_NODE,       &BUFFER_SOURCE_NODE, &CONVOLVER_NODE,
    &COMPRESSOR_NODE, &WAVE_SHAPER_NODE, &PANNER_NODE,
};

const NodeType *node_type_at(size_t index)
{
    return index < COUNT_OF(NODE_TYPES) ? NODE_TYPES[index] : NULL;
}

static void copy(void *state, const NodeBlock *block)
{
    (void)state;
    for (size_t channel = 0; channel < block->width.outputs; channel++) {
        memcpy(block->out[channel], block->in[channel], block->count * sizeof(float));
    }
}

const NodeType MICROPHONE_NODE = {
    "MediaStreamAudioSourceNode",
    "The node's microphones, a channel each, after the input gain",
    .is_source = true,
    .process = copy,
};

const NodeType JUNCTION_NODE = {"Mixer", .process = copy};
const NodeType SPEAKERS_NODE = {.element = "Speakers"};

static void amplify(void *state, const NodeBlock *block)
{
    (void)state;
    const float *gain = block->params[0];
    for (size_t channel = 0; channel < block->width.outputs; channel++) {
        const float *in = block->in[channel];
        float *out = block->out[channel];
        for (size_t i = 0; i < block->count; i++) {
            out[i] = gain[i] * in[i];
        }
    }
}

static const Param GAIN_PARAMS[] = {
    {"gain", 0, PARAM_NUMBER, NULL, 1, -1e6, 1e6, .help = "A factor"},
};

const NodeType GAIN_NODE = {"GainNode", "Multiplies its input", NODE_PARAMS(GAIN_PARAMS),
                            .process = amplify};

/* Mono is placed with equal power. Of stereo, the far side moves over to the near one. */
static void pan(void *state, const NodeBlock *block)
{
    (void)state;
    bool mono = block->width.inputs == 1;
    float place = NAN;
    float to_left = 0;
    float to_right = 0;
    for (size_t i = 0; i < block->count; i++) {
        if (block->params[0][i] != place) {
            place = block->params[0][i];
            double angle = M_PI_2 * (mono ? (place + 1) / 2 : place <= 0 ? place + 1 : place);
            to_left = (float)cos(angle);
            to_right = (float)sin(angle);
        }
        float left = block->in[0][i];
        float right = mono ? left : block->in[1][i];
        float moving = place <= 0 ? right : left;
        block->out[0][i] = to_left * moving + (!mono && place <= 0 ? left : 0);
        block->out[1][i] = to_right * moving + (!mono && place > 0 ? right : 0);
    }
}

static size_t stereo_output(const Unit *unit, size_t inputs)
{
    (void)unit, (void)inputs;
    return 2;
}

static const Param PANNER_PARAMS[] = {
    {"pan", 0, PARAM_NUMBER, NULL, 0, -1, 1, .help = "From the first speaker to the second"},
};

const NodeType PANNER_NODE = {
    "StereoPannerNode",         "Places its input between two speakers",
    NODE_PARAMS(PANNER_PARAMS), .stereo_at_most = true,
    .outputs = stereo_output,   .process = pan,
};
