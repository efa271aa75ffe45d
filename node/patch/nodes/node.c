/* The list of kinds, and those that are too small for a file each. */
#include "node/patch/nodes/node.h"

#include <string.h>

static const NodeType *const NODE_TYPES[] = {
    &MICROPHONE_NODE,    &GAIN_NODE,          &BIQUAD_NODE,    &DELAY_NODE,      &OSCILLATOR_NODE,
    &NOISE_NODE,         &BUFFER_SOURCE_NODE, &CONVOLVER_NODE, &COMPRESSOR_NODE, &WAVE_SHAPER_NODE,
    &STEREO_PANNER_NODE, &PANNER_NODE,        &OBJECT_NODE,    &AMBIENT_NODE,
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

static const Param ROOM_SEND_PARAMS[] = {
    {"convolutionGain", 0, PARAM_NUMBER, NULL, 1, -1e6, 1e6,
     .help = "A factor on what goes to the response"},
    {"convolution", 0, PARAM_PATH, .fixed = true, .help = "The response of a room to play it in"},
};

const NodeType ROOM_SEND_NODE = {"Send", .params = NODE_PARAMS(ROOM_SEND_PARAMS),
                                 .process = amplify};
