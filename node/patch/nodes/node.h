/* The kinds of unit that a patch is made of. The Web Audio ones follow the W3C's specification.
 * A kind's table of parameters gives its attributes, their checks, the schema and the manual. */
#pragma once

#include "node/patch/model.h"

enum {
    NODE_MAX_BLOCK = AGENT_MAX_BLOCK,
    /* The shortest delay in a loop, as in Web Audio. A patch with a loop runs in such steps. */
    LOOP_SAMPLES = 128,
    /* A filter or a panner that moves is retuned at every multiple of this many samples. */
    RETUNE_SAMPLES = 8,
};

typedef struct {
    const Unit *unit;
    Arena *arena; /* owns whatever the state needs */
    AgentFormat format;
    const double *cells; /* the starting values, by Cell.index */
    size_t *delay_bytes; /* taken so far by the whole patch */
    List *resampled;     /* the recordings that units before it brought to this rate */
} NodeSetup;

typedef struct {
    const float *const *in;
    float *const *out;
    Width width;
    const float *const *params; /* for each in the table that is not fixed, a value a sample */
    size_t count;               /* 1..NODE_MAX_BLOCK */
    uint64_t position;          /* of the first sample */
} NodeBlock;

struct Builder;

/* Any function may be NULL. */
typedef struct NodeType {
    const char *element;
    const char *help;
    ParamTable params; /* their offsets are not used */
    bool is_source;
    bool stereo_at_most;
    bool surrounds; /* it has an output for each speaker, and at least two */

    /* At load: reads its files and lists into unit->prepared. */
    bool (*prepare)(struct Builder *builder, Unit *unit);
    /* As many as it has inputs, if NULL. */
    size_t (*outputs)(const Unit *unit, size_t inputs);
    /* Returns its state, or NULL with an error. */
    void *(*create)(NodeSetup setup, Error *error);

    /* The rest run on the audio thread. */
    void (*reset)(void *state);
    /* Of a source, at an event. One with no stop() is silenced. */
    void (*start)(void *state);
    void (*stop)(void *state);
    void (*process)(void *state, const NodeBlock *block);
    /* A unit in a loop gets no input in process(), and here gets it once all others have run. */
    void (*absorb)(void *state, const NodeBlock *block);
} NodeType;

#define NODE_PARAMS(array)        \
    {                             \
        array, COUNT_OF(array), 0 \
    }

/* Those that are elements; NULL past the last. */
const NodeType *node_type_at(size_t index);

extern const NodeType MICROPHONE_NODE, GAIN_NODE, BIQUAD_NODE, DELAY_NODE, OSCILLATOR_NODE,
    NOISE_NODE, BUFFER_SOURCE_NODE, CONVOLVER_NODE, COMPRESSOR_NODE, WAVE_SHAPER_NODE,
    STEREO_PANNER_NODE, PANNER_NODE, OBJECT_NODE, AMBIENT_NODE;

extern const NodeType ROOM_SEND_NODE; /* the convolutionGain of the last two */

/* A junction adds up its links. The state of an agent's unit is its Agent. */
extern const NodeType JUNCTION_NODE, SPEAKERS_NODE, AGENT_NODE;

/* A frequency or a rate, `cents` higher. */
SHOAL_REALTIME static inline double detuned(float value, float cents)
{
    return cents == 0 ? value : value * exp2(cents / 1200.0);
}

#define DETUNE_PARAM                                                                           \
    {                                                                                          \
        "detune", 0, PARAM_NUMBER, "cents", 0, -153600, 153600, .help = "1200 is an octave up" \
    }
