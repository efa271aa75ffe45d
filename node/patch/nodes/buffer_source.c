/* AudioBufferSourceNode. */
#include "node/patch/nodes/recording.h"

enum { PLAYBACK_RATE, DETUNE, LOOP_START, LOOP_END, LOOP, SRC };

static const Param PARAMS[] = {
    [PLAYBACK_RATE] = {"playbackRate", 0, PARAM_NUMBER, NULL, 1, -1024, 1024,
                       .help = "2 is twice as fast; under 0 a loop runs backwards"},
    [DETUNE] = DETUNE_PARAM,
    [LOOP_START] = {"loopStart", 0, PARAM_NUMBER, "s", 0, 0, 86400,
                    .help = "Where the loop starts"},
    [LOOP_END] = {"loopEnd", 0, PARAM_NUMBER, "s", 0, 0, 86400,
                  .help = "Where it ends; 0 is the end of the file"},
    [LOOP] = {"loop", 0, PARAM_SWITCH, .fixed = true, .help = "Whether it repeats"},
    [SRC] = {"src", 0, PARAM_PATH, .fixed = true, .help = "The sound file"},
};

typedef struct {
    Sound sound;
    bool loops;
    double place; /* frames */
} Playback;

/* In frames. */
typedef struct {
    double start, end;
} Loop;

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Playback *playback = arena_allocate(setup.arena, 1, sizeof *playback);
    playback->sound = recording_at_rate(setup);
    playback->loops = unit_constant(setup.unit, LOOP) != 0;
    return playback;
}

static void start(void *state)
{
    ((Playback *)state)->place = 0;
}

/* A time that single precision cannot tell from a whole frame is that frame. */
static double frame_at(float time_s, double rate_hz)
{
    double frame = time_s * rate_hz;
    return (float)(round(frame) / rate_hz) == time_s ? round(frame) : frame;
}

static Loop loop_at(const Sound *sound, const NodeBlock *block, size_t i)
{
    double frames = (double)sound->frames;
    Loop loop = {frame_at(block->params[LOOP_START][i], sound->rate_hz),
                 fmin(frame_at(block->params[LOOP_END][i], sound->rate_hz), frames)};
    loop.end = loop.end > 0 ? loop.end : frames;
    return loop.start < loop.end ? loop : (Loop){0, frames};
}

static double wrap(Loop loop, double place)
{
    double length = loop.end - loop.start;
    double wrapped = place - length * floor((place - loop.start) / length);
    return wrapped >= loop.start && wrapped < loop.end ? wrapped : loop.start;
}

static void process(void *state, const NodeBlock *block)
{
    Playback *playback = state;
    const Sound *sound = &playback->sound;
    for (size_t i = 0; i < block->count; i++) {
        double step = detuned(block->params[PLAYBACK_RATE][i], block->params[DETUNE][i]);
        Loop loop = playback->loops ? loop_at(sound, block, i) : (Loop){0, (double)sound->frames};
        if (playback->loops &&
            (playback->place >= loop.end || (step < 0 && playback->place < loop.start) ||
             playback->place < 0)) {
            playback->place = wrap(loop, playback->place);
        }
        bool playing = playback->place >= 0 && playback->place < loop.end;
        size_t frame = playing ? (size_t)playback->place : 0;
        size_t next = (double)frame + 1 < loop.end ? frame + 1
                      : playback->loops            ? (size_t)wrap(loop, (double)frame + 1)
                                                   : frame;
        float share = (float)(playback->place - (double)frame);
        for (size_t channel = 0; channel < sound->channels; channel++) {
            float from = sound->samples[frame * sound->channels + channel];
            float to = sound->samples[next * sound->channels + channel];
            block->out[channel][i] = playing ? from + share * (to - from) : 0;
        }
        playback->place += playing ? clamp(step, -1024, 1024) : 0;
    }
}

const NodeType BUFFER_SOURCE_NODE = {
    "AudioBufferSourceNode",
    "Plays a sound file",
    NODE_PARAMS(PARAMS),
    .is_source = true,
    .prepare = recording_prepare,
    .outputs = recording_channels,
    .start = start,
    .create = create,
    .process = process,
};
