/* Room-adaptive feedback, by Seunghun Kim, Graham Wakefield and Juhan Nam (2016): pulses whose
 * tempo, level and brightness come from the room.
 *
 *     mic > high-pass > + breath > low-pass > mix with a high-pass > delay > ramped gain > speaker
 *                                     ^           ^                    ^          ^
 *                                 resonance     modes            reverberation  noise
 *
 * The paper has the gain before the delay and the mix. The loop is the same, but here the gain sees
 * what is about to be played. The breath is this project's: a pure tone tells nothing of the rest
 * of the room. */
#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/agents/room_adaptive/mappings.h"
#include "node/dsp/biquad.h"
#include "node/dsp/delay_line.h"
#include "node/dsp/level.h"
#include "node/dsp/one_pole.h"
#include "node/dsp/random.h"

static const char *const BOTH_WAYS[] = {"off", "proportional", "reflected", NULL};
static const char *const ONE_WAY[] = {"off", "proportional", NULL};
static const char *const ESTIMATORS[] = {"whitened", "paper", NULL};
static const char *const SCALINGS[] = {"tables", "plain", NULL};

#define FIELD(name) PARAM_FIELD(RoomAdaptiveParams, name)

static const Param PARAMS[] = {
    {FIELD(reverberation_mapping), PARAM_CHOICE, NULL, MAPPING_PROPORTIONAL, 0, 2,
     .choices = BOTH_WAYS, .help = "A livelier room slows the pulse, or reflected quickens it"},
    {FIELD(noise_mapping), PARAM_CHOICE, NULL, MAPPING_PROPORTIONAL, 0, 1, .choices = ONE_WAY,
     .help = "A noisier room raises both thresholds, and so the level"},
    {FIELD(resonance_mapping), PARAM_CHOICE, NULL, MAPPING_PROPORTIONAL, 0, 2, .choices = BOTH_WAYS,
     .help = "A resonance over `threshold_frequency` opens the low-pass, or reflected closes it"},
    {FIELD(modes_mapping), PARAM_CHOICE, NULL, MAPPING_PROPORTIONAL, 0, 1, .choices = ONE_WAY,
     .help = "A more uneven room gets more of the 4 kHz high-pass"},
    {FIELD(estimator), PARAM_CHOICE, NULL, ESTIMATOR_WHITENED, 0, 1, .choices = ESTIMATORS,
     .help = "Reverberation from the impulse response, or from the paper's plain correlation"},
    {FIELD(scaling), PARAM_CHOICE, NULL, SCALING_TABLES, 0, 1, .fixed = true, .choices = SCALINGS,
     .help = "The mappings follow the paper's tables of rooms, or plain lines and ramps"},
    {FIELD(opening), PARAM_NUMBER, "s", 1.2, 0, 10, .fixed = true,
     .help = "How long the room rings freely before the pulses begin"},
    {FIELD(delay), PARAM_NUMBER, "s", 0.635, 0.02, LONGEST_DELAY_S,
     .help = "The pulse period until the room is known, or with its mapping off"},
    {FIELD(low_threshold), PARAM_NUMBER, NULL, 0.3, 0.2, 1,
     .help = "With `noise_mapping` off: the gain rises under this share of the ceiling"},
    {FIELD(high_threshold), PARAM_NUMBER, NULL, 0.7, 0.2, 1,
     .help = "With `noise_mapping` off: the gain falls over this share of the ceiling"},
    {FIELD(depth), PARAM_NUMBER, "dB", 11, 0, 48,
     .help = "How far past the low threshold the gain falls; more gives sharper, breathier pulses"},
    {FIELD(hold), PARAM_NUMBER, "s", 0.1, 0, 1,
     .help = "How long a pulse stays at the high threshold, at most a quarter of the period"},
    {FIELD(fall), PARAM_NUMBER, "s", 0.09, 0.01, 1,
     .help = "The time that the fall takes, at most half the pulse period"},
    {FIELD(breath), PARAM_NUMBER, NULL, 0.06, 0, 0.5,
     .help = "Noise in each pulse, against its peak; without it the room is soon lost from view"},
    {FIELD(cutoff), PARAM_NUMBER, "Hz", 2000, 100, 16000,
     .help = "The low-pass at the start, or with its mapping off"},
    {FIELD(lowest_cutoff), PARAM_NUMBER, "Hz", 500, 100, 16000,
     .help = "Where the low-pass stops closing"},
    {FIELD(highest_cutoff), PARAM_NUMBER, "Hz", 6000, 100, 16000,
     .help = "Where the low-pass stops opening"},
    {FIELD(threshold_frequency), PARAM_NUMBER, "Hz", 550, 50, 10000,
     .help = "What the main resonance is compared with"},
    {FIELD(high_pass_share), PARAM_NUMBER, NULL, 0, 0, 1,
     .help = "The share of the high-pass until the room is known, or with its mapping off"},
};

static const Reading READINGS[] = {
    {"room_known", NULL, 1, "1 once the room's response stands out of the noise"},
    {"late_early_db", "dB", 1, "Energy 113 to 408 ms after the direct sound, over that before"},
    {"reverberation", NULL, 1, "The paper's r, from the chosen estimator"},
    {"noise_db", "dBFS", 1, "The background's peak, after the input trim"},
    {"resonance_hz", "Hz", 1, "The room's main resonance, or the input's strongest frequency"},
    {"spread", NULL, 1, "The variance of the room's response in dB; a diffuse room has about 31"},
    {"delay_s", "s", 1, "The delay, which is the pulse period"},
    {"low_threshold", NULL, 1, "The share of the ceiling under which the gain rises"},
    {"high_threshold", NULL, 1, "The share of the ceiling over which the gain falls"},
    {"cutoff_hz", "Hz", 1, "The low-pass"},
    {"high_pass_share", NULL, 1, "The share of the 4 kHz high-pass"},
    {"gain_db", "dB", 1, "The ramped gain"},
    {"decay_s", "s", 1, "The reverberation time; 0 until it has been heard"},
};

#define RUMBLE_HZ 80.0
#define BRIGHT_HZ 4000.0
#define WHISTLE_HZ 3000.0 /* the tables' shares of the high-pass would favour tones above this */
#define LEAST_GAIN_DB (-60.0)
#define FIRST_GAIN_DB (-30.0) /* it rises while the delay is still empty */
#define MOST_GAIN_DB 30.0
#define DELAY_TOLERANCE 0.02 /* a smaller change is not worth unsettling the pulse */

/* A tone takes many rounds to stand out of the noise, so the piece opens with very short ones. */
#define OPENING_DELAY_S 0.012
#define OPENING_GAIN_DB 12.0
#define OPENING_DB_PER_S 40.0
#define SHUT_PEAK 1e-9F

enum {
    CONTROL_EVERY = 4,     /* frames */
    CROSSFADE_FRAMES = 16, /* from one delay to the next */
    LONGEST_FRAME = AGENT_MAX_RATE_HZ * FRAME_MS / 1000,
};

/* Since the frame began. */
typedef struct {
    float input, output;
} Peaks;

typedef struct {
    const RoomAdaptiveParams *params;
    AgentFormat format;
    size_t frame_length, frame_left;
    uint64_t frames;
    Peaks peaks;

    Biquad rumble_filter, whistle_filter;
    Random random;
    double breath; /* the RMS of its noise */
    OnePole low_pass, bright_filter;
    float later_peak; /* of the frame after the next */
    double opening_left_s;
    double to_fall_db, frames_to_trough;
    double gain, gain_step; /* linear; the step multiplies it with each sample */
    DelayLine line;
    size_t delay, old_delay, crossfade_left; /* samples */

    Listener listener;
    Controls controls;
} RoomAdaptive;

/* ---- The sound ---- */

static void shape(RoomAdaptive *self, const float *in, float *out, size_t count)
{
    Biquad rumble_filter = self->rumble_filter, whistle_filter = self->whistle_filter;
    bool stops_whistles = self->params->scaling == SCALING_TABLES;
    OnePole low_pass = self->low_pass, bright_filter = self->bright_filter;
    double share = self->controls.high_pass_share;
    float heard[AGENT_MAX_BLOCK];
    for (size_t i = 0; i < count; i++) {
        double sound = biquad_tick(&rumble_filter, in[i]);
        heard[i] = (float)sound;
        sound = stops_whistles ? biquad_tick(&whistle_filter, sound) : sound;
        sound = one_pole_low(&low_pass, sound + self->breath * random_noise(&self->random));
        out[i] = (float)((1 - share) * sound + share * one_pole_high(&bright_filter, sound));
    }
    self->rumble_filter = rumble_filter;
    self->whistle_filter = whistle_filter;
    self->low_pass = low_pass;
    self->bright_filter = bright_filter;
    self->peaks.input = fmaxf(self->peaks.input, block_peak(heard, count));
}

static void delay(RoomAdaptive *self, float *sound, size_t count)
{
    delay_line_write_block(&self->line, sound, count);
    delay_line_read_block(&self->line, self->delay, sound, count);
    if (self->crossfade_left > 0) {
        float old[AGENT_MAX_BLOCK], step = 1 / (float)(CROSSFADE_FRAMES * self->frame_length);
        delay_line_read_block(&self->line, self->old_delay, old, count);
        for (size_t i = 0; i < count; i++) {
            sound[i] += (old[i] - sound[i]) * step * (float)(self->crossfade_left - i);
        }
        self->crossfade_left -= count;
    }
}

static void amplify(RoomAdaptive *self, float *sound, size_t count)
{
    double gain = self->gain;
    for (size_t i = 0; i < count; i++) {
        gain *= self->gain_step;
        sound[i] *= (float)gain;
    }
    self->gain = gain;
    self->peaks.output = fmaxf(self->peaks.output, block_peak(sound, count));
}

/* ---- Its control, once a frame ---- */

/* The peak of the next two frames to leave the delay. A ramp that heeds both is never late. */
static double look_ahead(RoomAdaptive *self)
{
    float frame[LONGEST_FRAME], next = self->later_peak;
    size_t length = self->frame_length;
    delay_line_read_block(&self->line, self->delay - 2 * length, frame, length);
    self->later_peak = block_peak(frame, length);
    return fmaxf(next, self->later_peak);
}

static void ramp_gain(RoomAdaptive *self, double step_db, double most_db)
{
    double gain_db = gain_to_db(self->gain);
    step_db = clamp(gain_db + step_db, LEAST_GAIN_DB, most_db) - gain_db;
    self->gain_step = db_to_gain(step_db / (double)self->frame_length);
}

/* The first tone swells to the low threshold and stays there. Its time counts only while there is
 * sound: the input is shut while the trim measures the room. */
static void steer_opening(RoomAdaptive *self)
{
    double peak = look_ahead(self) * self->gain / self->format.ceiling;
    double under_db = gain_to_db(self->controls.low_threshold) - gain_to_db(peak);
    ramp_gain(self, fmin(under_db, OPENING_DB_PER_S * FRAME_S), OPENING_GAIN_DB);
    self->opening_left_s =
        self->peaks.input > SHUT_PEAK ? self->opening_left_s - FRAME_S : self->params->opening;
}

/* The gain holds a pulse at the high threshold, falls to the low one and `depth` further, and takes
 * the rest of one delay to rise as far again. So it crests as the last pulse comes back round.
 * Each round shapes the pulse anew: without the hold, a dry room whittles it down to a click. */
static void steer_gain(RoomAdaptive *self)
{
    const Controls *controls = &self->controls;
    const RoomAdaptiveParams *params = self->params;
    double peak = look_ahead(self) * self->gain / self->format.ceiling;
    double over_db = gain_to_db(peak / controls->high_threshold);
    double swing_db =
        gain_to_db(controls->high_threshold / controls->low_threshold) + params->depth;

    /* In frames. */
    double period = (double)self->delay / (double)self->frame_length;
    double hold = fmin(params->hold / FRAME_S, period / 4);
    double fall = fmin(params->fall / FRAME_S, period / 2);

    if (over_db > 0 && self->frames_to_trough <= 0) {
        self->to_fall_db = swing_db;
        self->frames_to_trough = hold + fall;
    }
    double step_db = swing_db / (period - hold - fall);
    if (self->frames_to_trough > 0) {
        double left = self->frames_to_trough--;
        double most_db = left > fall ? swing_db / fall : -self->to_fall_db / fmax(left, 1);
        step_db = fmin(most_db, -over_db);
        self->to_fall_db = fmax(self->to_fall_db + step_db, 0);
    }
    ramp_gain(self, step_db, MOST_GAIN_DB);
}

static size_t wanted_delay(const RoomAdaptive *self)
{
    return delay_samples(self->opening_left_s > 0 ? OPENING_DELAY_S : self->controls.delay_s,
                         self->format.rate_hz);
}

static void apply_controls(RoomAdaptive *self)
{
    one_pole_tune(&self->low_pass, self->controls.cutoff_hz, self->format.rate_hz);
    size_t wanted = wanted_delay(self);
    bool is_measured = self->controls.delay_s != self->params->delay;
    double tolerance = is_measured ? DELAY_TOLERANCE * (double)wanted : 0;
    if (self->crossfade_left == 0 && fabs((double)wanted - (double)self->delay) > tolerance) {
        self->old_delay = self->delay;
        self->delay = wanted;
        self->crossfade_left = CROSSFADE_FRAMES * self->frame_length;
    }
}

static void end_frame(RoomAdaptive *self)
{
    double ceiling = self->format.ceiling;
    if (self->opening_left_s > 0) {
        steer_opening(self);
        apply_controls(self); /* the first pulse must find its delay */
    } else {
        steer_gain(self);
    }
    /* As dense at any rate. */
    self->breath = self->peaks.input * self->params->breath * sqrt(self->format.rate_hz / 48000);
    listener_end_frame(&self->listener, self->peaks.input,
                       self->peaks.output < self->controls.low_threshold * ceiling);
    if (++self->frames % CONTROL_EVERY == 0) {
        controls_follow(&self->controls, self->params, &self->listener, ceiling,
                        CONTROL_EVERY * FRAME_S);
        apply_controls(self);
    }
    self->peaks = (Peaks){0};
    self->frame_left = self->frame_length;
}

static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    RoomAdaptive *self = state;
    for (size_t done = 0, span; done < count; done += span) {
        span = min_size(count - done, self->frame_left);
        shape(self, in[0] + done, out[0] + done, span);
        delay(self, out[0] + done, span);
        amplify(self, out[0] + done, span);
        if (self->opening_left_s <= 0) { /* so short a loop would pass for part of the room */
            listener_hear(&self->listener, in[0] + done, out[0] + done, span);
        }
        self->frame_left -= span;
        if (self->frame_left == 0) {
            end_frame(self);
        }
    }
}

/* ---- The agent ---- */

static void reset(void *state)
{
    RoomAdaptive *self = state;
    biquad_clear(&self->rumble_filter);
    biquad_clear(&self->whistle_filter);
    self->breath = self->low_pass.state = self->bright_filter.state = 0;
    self->to_fall_db = self->frames_to_trough = self->later_peak = 0;
    self->gain = db_to_gain(FIRST_GAIN_DB);
    self->gain_step = 1;
    delay_line_clear(&self->line);
    listener_clear(&self->listener);
    self->controls = controls_start(self->params);
    self->opening_left_s = self->params->opening;
    self->delay = wanted_delay(self);
    self->crossfade_left = 0;
    apply_controls(self);
    self->peaks = (Peaks){0};
    self->frame_left = self->frame_length;
}

static void read_values(const void *state, float *values)
{
    const RoomAdaptive *self = state;
    const double readings[COUNT_OF(READINGS)] = {
        self->listener.room.known,
        self->listener.room.late_early_db,
        self->controls.reverberation,
        gain_to_db(self->controls.noise_peak),
        self->controls.resonance_hz,
        self->listener.room.spread,
        (double)self->delay / self->format.rate_hz,
        self->controls.low_threshold,
        self->controls.high_threshold,
        self->controls.cutoff_hz,
        self->controls.high_pass_share,
        gain_to_db(self->gain),
        self->listener.room.decay_s,
    };
    for (size_t i = 0; i < COUNT_OF(readings); i++) {
        values[i] = (float)readings[i];
    }
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    (void)type, (void)error;
    RoomAdaptive *self = allocate(1, sizeof *self);
    self->params = params;
    self->format = format;
    self->random = (Random){format.seed};
    self->frame_length = delay_samples(FRAME_S, format.rate_hz);
    biquad_tune(&self->rumble_filter, (BiquadConfig){BIQUAD_HIGH_PASS, RUMBLE_HZ, BUTTERWORTH_Q, 0},
                format.rate_hz);
    biquad_tune(&self->whistle_filter,
                (BiquadConfig){BIQUAD_LOW_PASS, WHISTLE_HZ, BUTTERWORTH_Q, 0}, format.rate_hz);
    one_pole_tune(&self->bright_filter, BRIGHT_HZ, format.rate_hz);
    delay_line_init(&self->line, delay_samples(LONGEST_DELAY_S, format.rate_hz) + AGENT_MAX_BLOCK);
    listener_init(&self->listener, format.rate_hz);
    reset(self);
    return self;
}

static void destroy(void *state)
{
    RoomAdaptive *self = state;
    delay_line_release(&self->line);
    listener_release(&self->listener);
    free(self);
}

const AgentType ROOM_ADAPTIVE = {
    .name = "room-adaptive",
    .element = "RoomAdaptive",
    .summary = "Pulses whose tempo, level and colour come from the room (Kim, Wakefield and Nam)",
    .params = PARAM_TABLE(RoomAdaptiveParams, PARAMS),
    .readings = {READINGS, COUNT_OF(READINGS)},
    .inputs = 1,
    .outputs = 1,
    .mono = true,
    .loop_gain_db = 6,
    .shuns_noise = true,
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .process = process,
    .read = read_values,
};
