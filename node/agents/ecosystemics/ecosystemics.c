/* Audible Ecosystemics 2 as an agent: its parameters, and how its four microphones, six speakers
 * and levels fit a node. The piece itself is in feedback_study.h. */
#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/agents/ecosystemics/feedback_study.h"
#include "node/dsp/fold.h"

#define FIELD(name) PARAM_FIELD(EcosystemicsParams, name)

static const Param PARAMS[] = {
    {FIELD(var1), PARAM_NUMBER, "m", 20, 1, 20, .fixed = true,
     .help =
         "Widest distance between left and right speakers; also the memory's length in seconds"},
    {FIELD(var2), PARAM_NUMBER, "Hz", PARAM_AUTO, 1, 10000, .may_be_auto = true,
     .help = "Centroid of the room's noise. With auto it is 100, and diff_hl finds its own centre"},
    {FIELD(var3), PARAM_NUMBER, NULL, 0.5, 0, 1, .help = "How reverberant the room is"},
    {FIELD(var4), PARAM_NUMBER, "m", 20, 1, 20, .fixed = true,
     .help = "Widest distance between front and rear speakers"},
    {FIELD(gain_1a), PARAM_NUMBER, "dB", 0, -84, 24,
     .help = "Microphones 3 and 4 into the controls; more makes the memory hold back sooner"},
    {FIELD(gain_1b), PARAM_NUMBER, "dB", 0, -84, 24,
     .help = "Microphones 1 and 2 into their followers; more makes the Larsen tones quieter"},
    {FIELD(gain_2a), PARAM_NUMBER, "dB", 0, -84, 24,
     .help = "Microphones 1 and 2 into the sound; more makes Larsen tones start sooner"},
    {FIELD(gain_3), PARAM_NUMBER, "dB", 0, -84, 24, .help = "Output level"},
    {FIELD(listing), PARAM_SWITCH, .fixed = true,
     .help = "Play the thesis listing, with its levels and oddities"},
};

static const Reading READINGS[CONTROL_COUNT] = {
    [DIFF_HL] = {"diff_hl", NULL, 1,
                 "Balance of the room between highs (1) and lows (0); 0.5 is even"},
    [MEM_WRITE_LEV] = {"mem_write_lev", NULL, 1, "Recording level; falls as the room gets loud"},
    [MEM_WRITE_DEL1] = {"mem_write_del1", NULL, 1, "mem_write_lev, var1/2 seconds ago"},
    [MEM_WRITE_DEL2] = {"mem_write_del2", NULL, 1, "mem_write_lev, var1/3 seconds ago"},
    [CNTRL_MAIN] = {"cntrl_main", NULL, 1, "The room's loudness times sens"},
    [CNTRL_LEV1] = {"cntrl_lev1", NULL, 1, "cntrl_main, var1/3 seconds ago; thins granulator 1"},
    [CNTRL_LEV2] = {"cntrl_lev2", NULL, 1, "cntrl_main, var1/2 seconds ago; thins granulator 2"},
    [CNTRL_FEED] = {"cntrl_feed", NULL, 1, "How much of the samplers is recorded again"},
    [CNTRL_MIC1] = {"cntrl_mic1", NULL, 1, "How far microphone 1 is turned down"},
    [CNTRL_MIC2] = {"cntrl_mic2", NULL, 1, "How far microphone 2 is turned down"},
    [DIRECT_LEVEL] = {"direct_level", NULL, 1, "Level of the direct sound; grains lower it"},
    [TIME_INDEX1] = {"time_index1", NULL, 1, "Where granulator 1 reads, from -1 to -0.5"},
    [TIME_INDEX2] = {"time_index2", NULL, 1, "Where granulator 2 reads, from 0.5 to 1"},
    [TRIANGLE1] = {"triangle1", NULL, 1, "The recording's slow swell, times mem_write_lev"},
    [TRIANGLE2] = {"triangle2", NULL, 1, "Fast panning of the samplers that are recorded again"},
    [TRIANGLE3] = {"triangle3", NULL, 1, "Slow panning of the other samplers"},
    [SENS] = {"sens", NULL, 1, "How differently microphones 3 and 4 hear the room"},
};

/* The score leaves its four gains to the performer's sound check. This is that check, for a loop at
 * the agent's working point and a ceiling of full scale; the gain parameters trim it. */
static const Gains SOUND_CHECK = {
    .flow_1a = -20, .flow_1b = -38, .flow_2a = -12, .flow_3 = 12, .limit = -1.5};

/* A lone microphone stands in for the fourth by being heard again this much later, as if beside a
 * wall. Some tones then swell and others cancel, as they do between two places in a room. */
static const double WALL_ECHO_S = 0.0029;

typedef struct {
    const EcosystemicsParams *params;
    AgentFormat format;
    DelayLine wall;
    FeedbackStudy study;
    size_t span; /* samples in the last one */
} Ecosystemics;

static void retune(void *state)
{
    Ecosystemics *piece = state;
    const EcosystemicsParams *params = piece->params;
    Gains gains = {params->gain_1a, params->gain_1b, params->gain_2a, params->gain_3, 0};
    if (!params->listing) {
        double ceiling_db = gain_to_db(piece->format.ceiling);
        gains.flow_1a += SOUND_CHECK.flow_1a - ceiling_db;
        gains.flow_1b += SOUND_CHECK.flow_1b - ceiling_db;
        gains.flow_2a += SOUND_CHECK.flow_2a - ceiling_db;
        gains.flow_3 += SOUND_CHECK.flow_3 + ceiling_db;
        gains.limit = SOUND_CHECK.limit + ceiling_db;
    }
    feedback_study_tune(&piece->study, gains);
}

static void reset(void *state)
{
    Ecosystemics *piece = state;
    delay_line_clear(&piece->wall);
    feedback_study_clear(&piece->study);
    piece->span = 0;
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    (void)type;
    (void)error;
    Ecosystemics *piece = allocate(1, sizeof *piece);
    piece->params = params;
    piece->format = format;
    delay_line_init(&piece->wall, delay_samples(WALL_ECHO_S, format.rate_hz));
    feedback_study_init(&piece->study, params, format.rate_hz, format.seed);
    retune(piece);
    return piece;
}

static void destroy(void *state)
{
    Ecosystemics *piece = state;
    delay_line_release(&piece->wall);
    feedback_study_release(&piece->study);
    free(piece);
}

static void take_microphones(Ecosystemics *piece, const float *const *in, size_t offset)
{
    float mic[MICROPHONES][SPAN];
    const float *sources[AGENT_MAX_CHANNELS];
    for (size_t i = 0; i < piece->format.inputs; i++) {
        sources[i] = in[i] + offset;
    }
    float *const targets[MICROPHONES] = {mic[0], mic[1], mic[2], mic[3]};
    fold_channels(sources, piece->format.inputs, targets, MICROPHONES, piece->span);
    if (piece->format.inputs == 1) {
        size_t delay = delay_samples(WALL_ECHO_S, piece->format.rate_hz);
        for (size_t i = 0; i < piece->span; i++) {
            mic[3][i] = (mic[3][i] + delay_line_tick(&piece->wall, mic[3][i], delay)) / 2;
        }
    }
    for (size_t k = 0; k < MICROPHONES; k++) {
        for (size_t i = 0; i < piece->span; i++) {
            piece->study.signals.mic[k][i] = mic[k][i];
        }
    }
}

/* The middle and rear pairs only echo the front, so a node without them leaves them out. */
static void give_speakers(const Ecosystemics *piece, float *const *out, size_t offset)
{
    const float *sources[SPEAKERS];
    float *targets[AGENT_MAX_CHANNELS];
    for (size_t i = 0; i < SPEAKERS; i++) {
        sources[i] = piece->study.signals.out[i];
    }
    for (size_t i = 0; i < piece->format.outputs; i++) {
        targets[i] = out[i] + offset;
    }
    size_t used = min_size(max_size(piece->format.outputs, 2), SPEAKERS);
    fold_channels(sources, used, targets, piece->format.outputs, piece->span);
}

static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    Ecosystemics *piece = state;
    for (size_t done = 0; done < count; done += piece->span) {
        piece->span = min_size(count - done, feedback_study_room(&piece->study));
        take_microphones(piece, in, done);
        feedback_study_play(&piece->study, piece->span);
        give_speakers(piece, out, done);
    }
}

static void read_controls(const void *state, float *values)
{
    const Ecosystemics *piece = state;
    size_t count = piece->span;
    for (size_t i = 0; i < CONTROL_COUNT; i++) {
        values[i] = count > 0 ? (float)piece->study.signals.control[i][count - 1] : 0;
    }
}

const AgentType ECOSYSTEMICS = {
    .name = "ecosystemics",
    .element = "Ecosystemics",
    .summary = "Di Scipio's Audible Ecosystemics 2: Larsen tones, resampled and granulated",
    .params = PARAM_TABLE(EcosystemicsParams, PARAMS),
    .readings = {READINGS, COUNT_OF(READINGS)},
    .inputs = MICROPHONES,
    .outputs = SPEAKERS,
    .loop_gain_db = 6,
    .needs_feedback = true,
    .shuns_noise = true,
    .create = create,
    .destroy = destroy,
    .retune = retune,
    .reset = reset,
    .process = process,
    .read = read_controls,
};
