/* DynamicsCompressorNode. The specification fixes the look-ahead and the make-up gain, and leaves
 * the knee and the envelope open. The knee here is the exponential one that browsers have. */
#include "node/dsp/delay_line.h"
#include "node/dsp/level.h"
#include "node/patch/nodes/node.h"

#define LOOK_AHEAD_S 0.006
#define MAKE_UP_POWER 0.6
#define NOMINAL_STEP_DB 10 /* attack and release are the times for this much */
#define PEAK_FALL_DB_PER_S 400

/* The gain is worked out at every multiple of this many samples, and ramps in between. */
enum { STEP_SAMPLES = 16 };

enum { THRESHOLD, KNEE, RATIO, ATTACK, RELEASE };

static const Param PARAMS[] = {
    [THRESHOLD] = {"threshold", 0, PARAM_NUMBER, "dB", -24, -100, 0, .help = "Where it starts"},
    [KNEE] = {"knee", 0, PARAM_NUMBER, "dB", 30, 0, 40,
              .help = "How far above that it reaches the ratio"},
    [RATIO] = {"ratio", 0, PARAM_NUMBER, NULL, 12, 1, 20, .help = "Decibels in for one out"},
    [ATTACK] = {"attack", 0, PARAM_NUMBER, "s", 0.003, 0, 1, .help = "Time to turn down by 10 dB"},
    [RELEASE] = {"release", 0, PARAM_NUMBER, "s", 0.25, 0, 1, .help = "Time to turn up by 10 dB"},
};

/* The level out for a level in, both linear. */
typedef struct {
    float set_to[ATTACK];
    double threshold, knee_end, sharpness, slope;
    double make_up;
} Law;

typedef struct {
    double step_s;
    size_t channels, look_ahead;
    DelayLine lines[2];
    Law law;
    double peak, peak_fall; /* linear */
    double reduction_db;
    double gain, gain_step;
} Compressor;

static double knee_level(const Law *law, double level)
{
    return law->threshold - expm1(-law->sharpness * (level - law->threshold)) / law->sharpness;
}

static double law_level(const Law *law, double level)
{
    if (level <= law->knee_end) {
        return level <= law->threshold ? level : knee_level(law, level);
    }
    return knee_level(law, law->knee_end) * pow(level / law->knee_end, law->slope);
}

/* Finds by bisection the knee that ends at the ratio's slope. */
static void fit_knee(Law *law)
{
    double soft = 0.1;
    double sharp = 10000;
    for (int i = 0; i < 16; i++) {
        law->sharpness = sqrt(soft * sharp);
        double slope = exp(-law->sharpness * (law->knee_end - law->threshold)) * law->knee_end /
                       knee_level(law, law->knee_end);
        *(slope < law->slope ? &sharp : &soft) = law->sharpness;
    }
}

static void follow_law(Law *law, const NodeBlock *block, size_t at)
{
    bool moved = false;
    for (size_t i = 0; i < COUNT_OF(law->set_to); i++) {
        moved |= law->set_to[i] != block->params[i][at];
        law->set_to[i] = block->params[i][at];
    }
    if (moved) {
        law->threshold = db_to_gain(law->set_to[THRESHOLD]);
        law->knee_end = db_to_gain(law->set_to[THRESHOLD] + law->set_to[KNEE]);
        law->slope = 1 / law->set_to[RATIO];
        fit_knee(law);
        law->make_up = pow(law_level(law, 1), -MAKE_UP_POWER);
    }
}

static void steer(Compressor *compressor, const NodeBlock *block, size_t at)
{
    follow_law(&compressor->law, block, at);
    double peak = clamp(compressor->peak, 1e-9, 1e9);
    double wanted_db = -gain_to_db(law_level(&compressor->law, peak) / peak);
    double gap_db = wanted_db - compressor->reduction_db;
    double time_s = block->params[gap_db > 0 ? ATTACK : RELEASE][at];
    /* Large gaps close in proportion, so that a loud burst does not leave a long hole. */
    double move_db = fmax(fabs(gap_db), NOMINAL_STEP_DB) * compressor->step_s / fmax(time_s, 1e-3);
    compressor->reduction_db += clamp(gap_db, -move_db, move_db);
    double gain = compressor->law.make_up * db_to_gain(-compressor->reduction_db);
    compressor->gain_step = (gain - compressor->gain) / STEP_SAMPLES;
    compressor->peak *= compressor->peak_fall;
}

static void process(void *state, const NodeBlock *block)
{
    Compressor *compressor = state;
    for (size_t i = 0; i < block->count; i++) {
        if ((block->position + i) % STEP_SAMPLES == 0) {
            steer(compressor, block, i);
        }
        compressor->gain += compressor->gain_step;
        for (size_t channel = 0; channel < compressor->channels; channel++) {
            float in = block->in[channel][i];
            compressor->peak = fabsf(in) > compressor->peak ? fabsf(in) : compressor->peak;
            block->out[channel][i] =
                (float)compressor->gain *
                delay_line_tick(&compressor->lines[channel], in, compressor->look_ahead);
        }
    }
}

static void reset(void *state)
{
    Compressor *compressor = state;
    compressor->peak = compressor->reduction_db = 0;
    for (size_t channel = 0; channel < compressor->channels; channel++) {
        delay_line_clear(&compressor->lines[channel]);
    }
}

static void release(void *line)
{
    delay_line_release(line);
}

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Compressor *compressor = arena_allocate(setup.arena, 1, sizeof *compressor);
    compressor->step_s = STEP_SAMPLES / setup.format.rate_hz;
    compressor->peak_fall = db_to_gain(-PEAK_FALL_DB_PER_S * compressor->step_s);
    compressor->channels = setup.format.outputs;
    compressor->look_ahead = delay_samples(LOOK_AHEAD_S, setup.format.rate_hz);
    for (size_t channel = 0; channel < compressor->channels; channel++) {
        delay_line_init(arena_own(setup.arena, &compressor->lines[channel], release),
                        compressor->look_ahead);
    }
    return compressor;
}

const NodeType COMPRESSOR_NODE = {
    "DynamicsCompressorNode", "Turns loud sound down and all sound up, 6 ms late",
    NODE_PARAMS(PARAMS),      .stereo_at_most = true,
    .create = create,         .reset = reset,
    .process = process,
};
