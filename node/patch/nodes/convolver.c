/* ConvolverNode. */
#include "node/dsp/convolver.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/patch/nodes/recording.h"

enum { NORMALIZE, SRC };
enum { TRUE_STEREO = 4 }; /* left to left, left to right, right to left, right to right */

static const Param PARAMS[] = {
    [NORMALIZE] = {"normalize", 0, PARAM_SWITCH, NULL, 1, .fixed = true,
                   .help = "Scales the response so that all are about as loud"},
    [SRC] = {"src", 0, PARAM_PATH, .fixed = true, .help = "The response, of 1, 2 or 4 channels"},
};

typedef struct {
    size_t count;
    struct {
        Convolver *convolver;
        size_t from, to;
    } paths[TRUE_STEREO];
} Room;

static bool prepare(Builder *builder, Unit *unit)
{
    if (!response_prepare(builder, unit)) {
        return false;
    }
    size_t channels = ((const Sound *)unit->prepared)->channels;
    return channels <= 2 || channels == TRUE_STEREO ||
           error_at(builder->error, unit->element->source,
                    "the response has %zu channels; accepted: 1, 2 or 4", channels);
}

static size_t outputs(const Unit *unit, size_t inputs)
{
    return ((const Sound *)unit->prepared)->channels > 1 ? 2 : inputs;
}

/* The specification's recipe. It rounds the calibration of -58 dB to 0.00125; browsers do not. */
static double normal_scale(const Sound *response)
{
    size_t count = response->frames * response->channels;
    double energy = 0;
    for (size_t i = 0; i < count; i++) {
        energy += (double)response->samples[i] * response->samples[i];
    }
    double scale = pow(10, -58.0 / 20) / fmax(sqrt(energy / (double)count), 0.000125);
    return scale * 44100 / response->rate_hz / (response->channels == TRUE_STEREO ? 2 : 1);
}

static void release(void *convolver)
{
    convolver_free(convolver);
}

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Sound response = recording_at_rate(setup);
    double scale = unit_constant(setup.unit, NORMALIZE) != 0 ? normal_scale(&response) : 1;
    Room *room = arena_allocate(setup.arena, 1, sizeof *room);
    room->count = max_size(response.channels, setup.format.outputs);
    float *taps = allocate(response.frames, sizeof *taps);
    for (size_t path = 0; path < room->count; path++) {
        for (size_t i = 0; i < response.frames; i++) {
            taps[i] =
                (float)(scale * response.samples[i * response.channels + path % response.channels]);
        }
        room->paths[path].convolver =
            arena_own(setup.arena, convolver_new(taps, response.frames), release);
        room->paths[path].from =
            (room->count == TRUE_STEREO ? path / 2 : path) % setup.format.inputs;
        room->paths[path].to = path % 2;
    }
    free(taps);
    return room;
}

static void reset(void *state)
{
    Room *room = state;
    for (size_t path = 0; path < room->count; path++) {
        convolver_clear(room->paths[path].convolver);
    }
}

static void process(void *state, const NodeBlock *block)
{
    Room *room = state;
    float wet[NODE_MAX_BLOCK];
    for (size_t path = 0; path < room->count; path++) {
        float *out = block->out[room->paths[path].to];
        convolver_process(room->paths[path].convolver, block->in[room->paths[path].from], wet,
                          block->count);
        for (size_t i = 0; i < block->count; i++) {
            out[i] = wet[i] + (path < 2 ? 0 : out[i]);
        }
    }
}

const NodeType CONVOLVER_NODE = {
    "ConvolverNode",     "Plays its input through a recorded room, with no latency",
    NODE_PARAMS(PARAMS), .stereo_at_most = true,
    .prepare = prepare,  .outputs = outputs,
    .create = create,    .reset = reset,
    .process = process,
};
