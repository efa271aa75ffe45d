/* StereoPannerNode, and PannerNode with the node's speakers around a listener who stands at the
 * origin and faces down the z axis. */
#include "node/patch/nodes/node.h"

/* How much of each input goes to each output. */
typedef struct {
    float gains[2][AGENT_MAX_CHANNELS];
} Placement;

/* Mono is placed with equal power. Of stereo, the far side moves over to the near one. `place` is
 * -1..1. */
static Placement place_in_stereo(double place, bool mono)
{
    double angle = M_PI_2 * (mono ? (place + 1) / 2 : place <= 0 ? place + 1 : place);
    size_t moving = !mono && place <= 0;
    Placement placement = {0};
    placement.gains[moving][0] = (float)cos(angle);
    placement.gains[moving][1] = (float)sin(angle);
    placement.gains[!moving][!moving] = mono ? 0 : 1;
    return placement;
}

static void spread(const Placement *placement, const NodeBlock *block, size_t start, size_t count)
{
    const float *left = block->in[0];
    const float *right = block->in[block->width.inputs - 1];
    for (size_t channel = 0; channel < block->width.outputs; channel++) {
        for (size_t i = start; i < start + count; i++) {
            block->out[channel][i] =
                placement->gains[0][channel] * left[i] + placement->gains[1][channel] * right[i];
        }
    }
}

static void pan(void *state, const NodeBlock *block)
{
    (void)state;
    const float *place = block->params[0];
    for (size_t start = 0, end = 0; start < block->count; start = end) {
        while (++end < block->count && place[end] == place[start]) {
        }
        Placement placement = place_in_stereo(place[start], block->width.inputs == 1);
        spread(&placement, block, start, end - start);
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

const NodeType STEREO_PANNER_NODE = {
    "StereoPannerNode",         "Places its input between two speakers",
    NODE_PARAMS(PANNER_PARAMS), .stereo_at_most = true,
    .outputs = stereo_output,   .process = pan,
};

enum {
    POSITION,
    ORIENTATION = POSITION + 3,
    REF_DISTANCE = ORIENTATION + 3,
    MAX_DISTANCE,
    ROLLOFF,
    INNER_ANGLE,
    OUTER_ANGLE,
    OUTER_GAIN,
    DISTANCE_MODEL,
};

typedef enum { INVERSE, LINEAR, EXPONENTIAL } DistanceModel;

static const char *const DISTANCE_MODELS[] = {"inverse", "linear", "exponential", NULL};
static const char *const PANNING_MODELS[] = {"equalpower", "HRTF", NULL};

static const Param PARAMS[] = {
    {"positionX", 0, PARAM_NUMBER, NULL, 0, -1e6, 1e6, .help = "To the right"},
    {"positionY", 0, PARAM_NUMBER, NULL, 0, -1e6, 1e6, .help = "Up"},
    {"positionZ", 0, PARAM_NUMBER, NULL, 0, -1e6, 1e6, .help = "To the back"},
    {"orientationX", 0, PARAM_NUMBER, NULL, 1, -1e6, 1e6, .help = "Where its cone points"},
    {"orientationY", 0, PARAM_NUMBER, NULL, 0, -1e6, 1e6, .help = "Where its cone points"},
    {"orientationZ", 0, PARAM_NUMBER, NULL, 0, -1e6, 1e6, .help = "Where its cone points"},
    {"refDistance", 0, PARAM_NUMBER, NULL, 1, 0, 1e6, .help = "Past this it gets softer"},
    {"maxDistance", 0, PARAM_NUMBER, NULL, 10000, 0, 1e6, .help = "Where the linear model ends"},
    {"rolloffFactor", 0, PARAM_NUMBER, NULL, 1, 0, 1e6, .help = "How quickly it gets softer"},
    {"coneInnerAngle", 0, PARAM_NUMBER, NULL, 360, 0, 360, .help = "Degrees of full level"},
    {"coneOuterAngle", 0, PARAM_NUMBER, NULL, 360, 0, 360, .help = "Degrees past which it is soft"},
    {"coneOuterGain", 0, PARAM_NUMBER, NULL, 0, 0, 1, .help = "The factor outside the cone"},
    {"distanceModel", 0, PARAM_CHOICE, .fixed = true, .choices = DISTANCE_MODELS,
     .help = "How distance makes it softer"},
    {"panningModel", 0, PARAM_CHOICE, .fixed = true, .choices = PANNING_MODELS,
     .help = "Both pan with equal power, since these are speakers and not headphones"},
};

typedef struct {
    DistanceModel model;
    float tuned_to[DISTANCE_MODEL];
    Placement placement;
} Panner;

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Panner *panner = arena_allocate(setup.arena, 1, sizeof *panner);
    panner->model = (DistanceModel)unit_constant(setup.unit, DISTANCE_MODEL);
    panner->tuned_to[POSITION] = NAN;
    return panner;
}

static double dot(const float *a, const float *b)
{
    return (double)a[0] * b[0] + (double)a[1] * b[1] + (double)a[2] * b[2];
}

static double distance_gain(DistanceModel model, const float *values)
{
    double near = values[REF_DISTANCE];
    double distance = sqrt(dot(values + POSITION, values + POSITION));
    if (model == LINEAR) {
        double far = fmax(near, values[MAX_DISTANCE]);
        near = fmin(near, values[MAX_DISTANCE]);
        double along = far > near ? (clamp(distance, near, far) - near) / (far - near) : 1;
        return 1 - fmin(values[ROLLOFF], 1) * along;
    }
    double ratio = fmax(distance / near, 1);
    return near == 0          ? 0
           : model == INVERSE ? 1 / (1 + values[ROLLOFF] * (ratio - 1))
                              : pow(ratio, -values[ROLLOFF]);
}

static double cone_gain(const float *values)
{
    const float *position = values + POSITION;
    const float *facing = values + ORIENTATION;
    double lengths = sqrt(dot(position, position) * dot(facing, facing));
    double width =
        lengths > 0 ? acos(clamp(-dot(position, facing) / lengths, -1, 1)) * 360 / M_PI : 0;
    double inner = values[INNER_ANGLE];
    double outer = values[OUTER_ANGLE];
    return width <= inner   ? 1
           : width >= outer ? values[OUTER_GAIN]
                            : 1 + (values[OUTER_GAIN] - 1) * (width - inner) / (outer - inner);
}

/* The speakers stand clockwise in a ring, with the front between the first two. The inputs are
 * mixed, and placed between the nearest pair. */
static Placement place_in_ring(double azimuth, Width width)
{
    double place = fmod(azimuth / (2 * M_PI) + 1, 1) * (double)width.outputs + 0.5;
    size_t before = (size_t)place;
    double angle = M_PI_2 * (place - (double)before);
    Placement placement = {0};
    for (size_t input = 0; input < 2; input++) {
        placement.gains[input][before % width.outputs] = (float)cos(angle) / 2;
        placement.gains[input][(before + 1) % width.outputs] = (float)sin(angle) / 2;
    }
    return placement;
}

static void retune(Panner *panner, const NodeBlock *block, size_t at)
{
    float *values = panner->tuned_to;
    bool moved = false;
    for (size_t i = 0; i < DISTANCE_MODEL; i++) {
        moved |= values[i] != block->params[i][at];
        values[i] = block->params[i][at];
    }
    if (!moved) {
        return;
    }
    double right = values[POSITION];
    double ahead = 0 - values[POSITION + 2];
    panner->placement =
        block->width.outputs > 2
            ? place_in_ring(atan2(right, ahead), block->width)
            : place_in_stereo(atan2(right, fabs(ahead)) / M_PI_2, block->width.inputs == 1);
    float gain = (float)(distance_gain(panner->model, values) * cone_gain(values));
    for (size_t channel = 0; channel < block->width.outputs; channel++) {
        panner->placement.gains[0][channel] *= gain;
        panner->placement.gains[1][channel] *= gain;
    }
}

static void process(void *state, const NodeBlock *block)
{
    Panner *panner = state;
    for (size_t done = 0, part; done < block->count; done += part) {
        size_t phase = (block->position + done) % RETUNE_SAMPLES;
        part = min_size(block->count - done, RETUNE_SAMPLES - phase);
        if (phase == 0) {
            retune(panner, block, done);
        }
        spread(&panner->placement, block, done, part);
    }
}

const NodeType PANNER_NODE = {
    "PannerNode",        "Places its input in the space around the node's speakers",
    NODE_PARAMS(PARAMS), .stereo_at_most = true,
    .surrounds = true,   .create = create,
    .process = process,
};

const NodeType OBJECT_NODE = {
    "ObjectBasedAudio",  "A PannerNode that can also play a sound file, and send to a room",
    NODE_PARAMS(PARAMS), .stereo_at_most = true,
    .surrounds = true,   .create = create,
    .process = process,
};
