/* Audible Ecosystemics 2 as an agent: its parameters, and how its four microphones, six speakers
 * and levels fit a node. The piece itself is in feedback_study.h. */
#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/agents/ecosystemics/feedback_study.h"
#include "node/agents/ecosystemics/sound_check.h"
#include "node/dsp/fold.h"
#include "node/dsp/room_estimator.h"
#include "node/dsp/simd.h"

#define FIELD(name) PARAM_FIELD(EcosystemicsParams, name)

#define USUAL_VAR3 0.5 /* also with auto, until the room has been heard */

static const char *const SOUND_CHECKS[] = {"auto", "fixed", NULL};

static const Param PARAMS[] = {
    {FIELD(var1), PARAM_NUMBER, "m", WIDEST_M, 1, WIDEST_M, .may_be_auto = true, .fixed = true,
     .help = "Widest distance between left and right speakers; also the memory's length in "
             "seconds. It cannot be measured, so auto is 20"},
    {FIELD(var2), PARAM_NUMBER, "Hz", PARAM_AUTO, 1, 10000, .may_be_auto = true,
     .help = "Centroid of the room's noise. With auto it is 100, and diff_hl finds its own centre"},
    {FIELD(var3), PARAM_NUMBER, NULL, USUAL_VAR3, 0, 1, .may_be_auto = true,
     .help = "How reverberant the room is. With auto it is measured"},
    {FIELD(var4), PARAM_NUMBER, "m", WIDEST_M, 1, WIDEST_M, .may_be_auto = true, .fixed = true,
     .help = "Widest distance between front and rear speakers. With auto it is guessed from the "
             "reverberation"},
    {FIELD(gain_1a), PARAM_NUMBER, "dB", 0, -84, 24,
     .help = "Microphones 3 and 4 into the controls; more makes the memory hold back sooner"},
    {FIELD(gain_1b), PARAM_NUMBER, "dB", 0, -84, 24,
     .help = "Microphones 1 and 2 into their followers; more makes the Larsen tones quieter"},
    {FIELD(gain_2a), PARAM_NUMBER, "dB", 0, -84, 24,
     .help = "Microphones 1 and 2 into the sound; more makes Larsen tones start sooner"},
    {FIELD(gain_3), PARAM_NUMBER, "dB", 0, -84, 24, .help = "Output level"},
    {FIELD(sound_check), PARAM_CHOICE, NULL, SOUND_CHECK_AUTO, 0, 1, .fixed = true,
     .choices = SOUND_CHECKS,
     .help = "Whether the microphones are calibrated to the room as it plays"},
    {FIELD(listing), PARAM_SWITCH, .fixed = true,
     .help = "Play the thesis listing, with its levels and oddities"},
};

enum { STEERING_DB = CONTROL_COUNT, DECAY_S, READING_COUNT };

static const Reading READINGS[READING_COUNT] = {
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
    [STEERING_DB] = {"steering_db", "dB", 1, "What the sound check adds to gain_1a"},
    [DECAY_S] = {"decay_s", "s", 1,
                 "The reverberation time, if var3 or var4 is auto; 0 until heard"},
};

/* The score's four gains for a loop at the agent's working point and a ceiling of full scale. The
 * sound check and the gain parameters trim them. */
static const Gains USUAL_GAINS = {
    .flow_1a = -20, .flow_1b = -38, .flow_2a = -12, .flow_3 = 12, .limit = -1.5};

/* A lone microphone stands in for the fourth by being heard again this much later, as if beside a
 * wall. Some tones then swell and others cancel, as they do between two places in a room. The same
 * is done for a fourth that hears just what the third does. */
static const double WALL_ECHO_S = 0.0029;

/* By Sabine's formula, the length of a room of 3 by 2 by 1 whose walls absorb 15%. The speakers are
 * not moved for a small change in that guess. */
static const double LENGTH_M_PER_DECAY_S = 10, DEPTH_TOLERANCE = 0.2;

static const double STEP_S = 0.1; /* of the sound check and the auto values */
enum { PEAK_EVERY = 5 };          /* spans */

typedef struct {
    const EcosystemicsParams *params;
    EcosystemicsParams played; /* the same, with numbers for var1, var3 and var4 */
    AgentFormat format;
    DelayLine wall;
    FeedbackStudy study;
    size_t span; /* samples in the last one */

    bool checks_sound;
    SoundCheck check;
    CheckStep step;
    size_t step_length; /* samples, in whole spans */
    RoomEstimator *room;
} Ecosystemics;

static bool measures_room(const EcosystemicsParams *params)
{
    return !params->listing && (isnan(params->var3) || isnan(params->var4));
}

static void fill_in_values(Ecosystemics *piece)
{
    const EcosystemicsParams *params = piece->params;
    double decay_s = room_estimator_result(piece->room).decay_s, var4 = piece->played.var4;
    piece->played = *params;
    if (isnan(params->var1)) {
        piece->played.var1 = WIDEST_M;
    }
    if (isnan(params->var3)) {
        piece->played.var3 = decay_s > 0 ? decay_s / (decay_s + 1) : USUAL_VAR3;
    }
    if (isnan(params->var4)) {
        piece->played.var4 = var4;
    }
}

static void retune(void *state)
{
    Ecosystemics *piece = state;
    const EcosystemicsParams *params = piece->params;
    fill_in_values(piece);
    Gains gains = {params->gain_1a, params->gain_1b, params->gain_2a, params->gain_3, 0};
    if (!params->listing) {
        double ceiling_db = gain_to_db(piece->format.ceiling);
        gains.flow_1a += USUAL_GAINS.flow_1a - ceiling_db + piece->check.steering_db;
        gains.flow_1b += USUAL_GAINS.flow_1b - ceiling_db - piece->check.noise_relief_db;
        gains.flow_2a += USUAL_GAINS.flow_2a - ceiling_db + piece->check.opening_db +
                         piece->check.noise_relief_db;
        gains.flow_3 += USUAL_GAINS.flow_3 + ceiling_db;
        gains.limit = USUAL_GAINS.limit + ceiling_db;
    }
    feedback_study_tune(&piece->study, gains);
}

static void start_listening(Ecosystemics *piece)
{
    piece->check = piece->checks_sound ? sound_check_start(piece->format.inputs) : (SoundCheck){0};
    piece->step = (CheckStep){0};
    room_estimator_clear(piece->room);
    retune(piece);
}

static void reset(void *state)
{
    Ecosystemics *piece = state;
    delay_line_clear(&piece->wall);
    feedback_study_clear(&piece->study);
    piece->span = 0;
    start_listening(piece);
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    (void)type;
    (void)error;
    Ecosystemics *piece = allocate(1, sizeof *piece);
    piece->params = params;
    piece->format = format;
    piece->checks_sound = !piece->params->listing && piece->params->sound_check == SOUND_CHECK_AUTO;
    piece->step_length = SPAN * (size_t)ceil(STEP_S * format.rate_hz / SPAN);
    piece->room = room_estimator_new(ROOM_REVERBERATION, format.rate_hz);
    piece->played.var4 = WIDEST_M;
    fill_in_values(piece);
    delay_line_init(&piece->wall, delay_samples(WALL_ECHO_S, format.rate_hz) + SPAN);
    feedback_study_init(&piece->study, &piece->played, format.rate_hz, format.seed);
    start_listening(piece);
    return piece;
}

static void destroy(void *state)
{
    Ecosystemics *piece = state;
    delay_line_release(&piece->wall);
    feedback_study_release(&piece->study);
    room_estimator_free(piece->room);
    free(piece);
}

static void put_by_wall(Ecosystemics *piece, float *mic)
{
    float echo[SPAN];
    float share = piece->format.inputs == 1 ? 0.5F : (float)piece->check.likeness / 2;
    if (share == 0) {
        return;
    }
    delay_line_write_block(&piece->wall, mic, piece->span);
    delay_line_read_block(&piece->wall, delay_samples(WALL_ECHO_S, piece->format.rate_hz), echo,
                          piece->span);
    for (size_t i = 0; i < piece->span; i++) {
        mic[i] = (1 - share) * mic[i] + share * echo[i];
    }
}

/* Fills `first` with microphone 1. */
SHOAL_KERNEL static void take_microphones(Ecosystemics *piece, const float *const *in,
                                          size_t offset, float *first)
{
    float others[MICROPHONES - 1][SPAN];
    const float *sources[AGENT_MAX_CHANNELS];
    for (size_t i = 0; i < piece->format.inputs; i++) {
        sources[i] = in[i] + offset;
    }
    float *const mic[MICROPHONES] = {first, others[0], others[1], others[2]};
    fold_channels(sources, piece->format.inputs, mic, MICROPHONES, piece->span);
    if (piece->study.played % SPAN == 0) { /* one sample a span is plenty */
        double sum = (double)mic[2][0] + mic[3][0], difference = (double)mic[2][0] - mic[3][0];
        piece->step.sum_energy += sum * sum;
        piece->step.difference_energy += difference * difference;
    }
    put_by_wall(piece, mic[3]);
    for (size_t k = 0; k < MICROPHONES; k++) {
        for (size_t i = 0; i < piece->span; i++) {
            piece->study.signals.mic[k][i] = mic[k][i];
        }
    }
}

static void guess_depth(Ecosystemics *piece)
{
    double decay_s = room_estimator_result(piece->room).decay_s;
    double var4 = clamp(LENGTH_M_PER_DECAY_S * decay_s, 1, WIDEST_M);
    if (decay_s > 0 && fabs(log(var4 / piece->played.var4)) > DEPTH_TOLERANCE) {
        piece->played.var4 = var4;
        speakers_move(&piece->study.speakers, var4);
    }
}

static void end_step(Ecosystemics *piece)
{
    if (piece->checks_sound) {
        /* cntrl_main goes by the square of its gain. */
        piece->step.cntrl_main = controls_unlimited_main(&piece->study.controls, piece->span - 1) *
                                 db_to_gain(-2 * piece->params->gain_1a);
        piece->step.duration_s = (double)piece->step_length / piece->format.rate_hz;
        sound_check_step(&piece->check, piece->step);
    }
    piece->step = (CheckStep){0};
    if (isnan(piece->params->var4)) {
        guess_depth(piece);
    }
    retune(piece);
}

/* Takes microphone 1, once the span has been played. */
static void listen(Ecosystemics *piece, const float *heard)
{
    const float *const front[] = {piece->study.signals.out[0], piece->study.signals.out[1]};
    if (measures_room(piece->params)) {
        float played[SPAN];
        block_mean(played, front, COUNT_OF(front), piece->span);
        room_estimator_process(piece->room, heard, played, piece->span);
    }
    if ((piece->study.played - 1) / SPAN % PEAK_EVERY == 0) {
        CheckStep *step = &piece->step;
        double ceiling = piece->format.ceiling;
        step->input_peak = fmax(step->input_peak, block_peak(heard, piece->span) / ceiling);
        step->output_peak = fmax(step->output_peak, block_peak(front[0], piece->span) / ceiling);
    }
    if (piece->study.played % piece->step_length == 0) {
        end_step(piece);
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
        float heard[SPAN];
        take_microphones(piece, in, done, heard);
        feedback_study_play(&piece->study, piece->span);
        give_speakers(piece, out, done);
        listen(piece, heard);
    }
}

static void read_controls(const void *state, float *values)
{
    const Ecosystemics *piece = state;
    size_t count = piece->span;
    for (size_t i = 0; i < CONTROL_COUNT; i++) {
        values[i] = count > 0 ? (float)piece->study.signals.control[i][count - 1] : 0;
    }
    values[STEERING_DB] = (float)piece->check.steering_db;
    values[DECAY_S] = (float)room_estimator_result(piece->room).decay_s;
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
