/* AmbientAudio: a recording without end, in grains that fade into one another with equal power. */
#include <string.h>

#include "node/patch/nodes/recording.h"

#define SHORTEST_GRAIN_S 0.01
#define SHORTEST_RANDOM_S 0.1
#define SHORTEST_FADE_S 0.001

enum {
    PLAYBACK_RATE,
    DETUNE,
    LOOP_START,
    LOOP_END,
    LOOP_LENGTH,
    FADE_TIME,
    RANDOM_POSITION,
    RANDOM_DURATION,
    RANDOM_DETUNE,
};

static const Param PARAMS[] = {
    [PLAYBACK_RATE] = {"playbackRate", 0, PARAM_NUMBER, NULL, 1, 0, 1024,
                       .help = "2 is an octave up"},
    [DETUNE] = DETUNE_PARAM,
    [LOOP_START] = {"loopStart", 0, PARAM_NUMBER, "s", 0, 0, 86400, .help = "Where a grain starts"},
    [LOOP_END] = {"loopEnd", 0, PARAM_NUMBER, "s", 0, 0, 86400,
                  .help = "Where it ends; 0 is the end of the file"},
    [LOOP_LENGTH] = {"loopLength", 0, PARAM_NUMBER, "s", 0, 0, 86400,
                     .help = "How long it lasts, instead"},
    [FADE_TIME] = {"fadeTime", 0, PARAM_NUMBER, "s", 1, 0, 3600,
                   .help = "The overlap of grains, and the time constant of a start or a stop"},
    [RANDOM_POSITION] = {"randomPosition", 0, PARAM_NUMBER, NULL, 0, 0, 1,
                         .help = "At 1 a grain starts anywhere"},
    [RANDOM_DURATION] = {"randomDuration", 0, PARAM_NUMBER, NULL, 0, 0, 1,
                         .help = "At 1 a grain has any length"},
    [RANDOM_DETUNE] = {"randomDetune", 0, PARAM_NUMBER, "cents", 0, 0, 4800,
                       .help = "How far a grain may be out of tune"},
    {"loop", 0, PARAM_SWITCH, NULL, 1, .fixed = true, .help = "It always loops"},
    {"src", 0, PARAM_PATH, .fixed = true, .help = "The sound file"},
};

typedef struct {
    double place;  /* frames */
    double tuning; /* a factor on the rate */
} Grain;

typedef struct {
    Sound sound;
    Random random;
    Grain newer, older;
    double age, fade;        /* samples that the newer has played, and that it fades in for */
    double spacing, overlap; /* samples that it plays before the next begins, and after */
    double level, target, keep;
} Ambience;

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Ambience *ambience = arena_allocate(setup.arena, 1, sizeof *ambience);
    ambience->sound = recording_at_rate(setup);
    ambience->random.state = setup.format.seed;
    ambience->newer.place = (double)ambience->sound.frames;
    ambience->target = setup.unit->gate ? 0 : 1;
    return ambience;
}

static void start(void *state)
{
    ((Ambience *)state)->target = 1;
}

static void stop(void *state)
{
    ((Ambience *)state)->target = 0;
}

/* From `value` toward a random one, by `share`. */
static double stray(Ambience *ambience, double value, double low, double high, double share)
{
    return value + share * (random_between(&ambience->random, low, high) - value);
}

static void begin_grain(Ambience *ambience, const NodeBlock *block, size_t i, double step)
{
    const float *const *params = block->params;
    double rate_hz = ambience->sound.rate_hz;
    double frames = (double)ambience->sound.frames;
    double tuning = exp2(stray(ambience, 0, -1, 1, params[RANDOM_DETUNE][i]) / 1200);
    double speed = fmax(step * tuning, 1e-3);
    double first = params[LOOP_START][i] * rate_hz;
    double last = params[LOOP_END][i] > 0 ? params[LOOP_END][i] * rate_hz : frames;
    double length =
        params[LOOP_LENGTH][i] > 0 ? params[LOOP_LENGTH][i] * rate_hz : (last - first) / speed;
    length = stray(ambience, length, SHORTEST_RANDOM_S * rate_hz, frames / speed,
                   params[RANDOM_DURATION][i]);
    length = fmax(fmin(length, frames / speed), SHORTEST_GRAIN_S * rate_hz);
    double latest = fmax(frames - length * speed, 0);
    double fade = fmax(params[FADE_TIME][i], SHORTEST_FADE_S) * rate_hz;

    /* The older grain has as long left as it set aside for its fade. */
    double left = fmin(fade, length / 2);
    ambience->fade = ambience->spacing > 0 ? fmin(ambience->overlap, length - left) : 0;
    ambience->older = ambience->newer;
    ambience->newer = (Grain){
        stray(ambience, fmin(first, latest), 0, latest, params[RANDOM_POSITION][i]), tuning};
    ambience->age = 0;
    ambience->overlap = left;
    ambience->spacing = length - left;
    ambience->keep = exp(-1 / fade);
}

static void add_grain(const Sound *sound, Grain *grain, double step, double gain,
                      const NodeBlock *block, size_t i)
{
    if (grain->place + 1 < (double)sound->frames) {
        size_t frame = (size_t)grain->place;
        const float *from = sound->samples + frame * sound->channels;
        const float *to = from + sound->channels;
        double share = grain->place - (double)frame;
        for (size_t channel = 0; channel < sound->channels; channel++) {
            block->out[channel][i] +=
                (float)(gain * (from[channel] + share * (to[channel] - from[channel])));
        }
        grain->place += step * grain->tuning;
    }
}

static void process(void *state, const NodeBlock *block)
{
    Ambience *ambience = state;
    const Sound *sound = &ambience->sound;
    for (size_t channel = 0; channel < sound->channels; channel++) {
        memset(block->out[channel], 0, block->count * sizeof(float));
    }
    for (size_t i = 0; i < block->count; i++) {
        double step =
            fmin(detuned(block->params[PLAYBACK_RATE][i], block->params[DETUNE][i]), 1024);
        if (ambience->age >= ambience->spacing) {
            begin_grain(ambience, block, i, step);
        }
        ambience->level = ambience->target + (ambience->level - ambience->target) * ambience->keep;
        double gain = ambience->level;
        if (ambience->age < ambience->fade) {
            float angle = (float)(M_PI_2 * ambience->age / ambience->fade);
            add_grain(sound, &ambience->older, step, gain * cosf(angle), block, i);
            gain *= sinf(angle);
        }
        add_grain(sound, &ambience->newer, step, gain, block, i);
        ambience->age++;
    }
}

const NodeType AMBIENT_NODE = {
    "AmbientAudio",
    "Plays a sound file without end, in grains that fade into one another",
    NODE_PARAMS(PARAMS),
    .is_source = true,
    .prepare = recording_prepare,
    .outputs = recording_channels,
    .create = create,
    .start = start,
    .stop = stop,
    .process = process,
};
