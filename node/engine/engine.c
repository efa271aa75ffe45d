#include "node/engine/engine.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/denormals.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/engine/fault_watch.h"
#include "node/engine/meter.h"
#include "node/engine/safety.h"
#include "node/engine/trim/trim.h"

/* Blocks are cut at multiples of this, so that nothing depends on their size. */
enum { STEP = SURVEY_TICK };

static const float CLIPPED = 0.999F;

/* An agent that gave a NaN rests this long, so one that always does cannot hog the processor. */
static const double REST_AFTER_RESET_S = 0.05;

struct Engine {
    double rate_hz;
    size_t inputs, outputs;
    Trim *trim;
    Agent *agent;
    Safety *safety;
    FaultWatch *fault_watch;
    double assumed_loop_db; /* the last that was measured, or what a fixed gain implies */
    bool audible;

    size_t rest_left; /* samples */
    bool input_was_finite;

    EngineStatus status;
    uint64_t meter_periods, meter_due;
    LevelMeter input_meter, output_meter;
    Spectrum *output_spectrum;

    float heard[AGENT_MAX_CHANNELS][STEP];
    float mean[STEP], probe[STEP];
};

static void schedule_meters(Engine *engine)
{
    engine->meter_due =
        (uint64_t)llround((double)++engine->meter_periods * METER_S * engine->rate_hz);
}

Engine *engine_new(const EngineConfig *config, double rate_hz, uint64_t seed, Error *error)
{
    Random seeds = {seed};
    AgentFormat format = {
        .rate_hz = rate_hz,
        .inputs = (size_t)config->inputs,
        .outputs = (size_t)config->outputs,
        .ceiling = (float)db_to_gain(config->ceiling),
        .seed = random_bits(&seeds),
    };
    Agent *agent = agent_new(config->agent, config->params, format, error);
    if (!agent) {
        return NULL;
    }
    TrimConfig trim = {
        .fixed_db = config->input_gain,
        .working_db = config->agent->loop_gain_db,
        .needs_feedback = config->agent->needs_feedback,
        .shuns_noise = config->agent->shuns_noise,
        .ceiling_db = config->ceiling,
        .inputs = format.inputs,
        .seed = random_bits(&seeds),
    };

    Engine *engine = allocate(1, sizeof *engine);
    engine->rate_hz = rate_hz;
    engine->inputs = format.inputs;
    engine->outputs = format.outputs;
    engine->trim = trim_new(trim, rate_hz);
    engine->agent = agent;
    engine->safety =
        safety_new((SafetyConfig){config->ceiling, config->fade, format.outputs}, rate_hz);
    engine->fault_watch = fault_watch_new(format.inputs, config->ceiling, rate_hz);
    engine->assumed_loop_db = fmax(0, trim.working_db - trim.fixed_db);
    engine->audible = engine->input_was_finite = true;
    engine->output_spectrum = spectrum_new((size_t)(TONE_WINDOW_S * rate_hz));
    engine->status.input_db = engine->status.input_peak_db = (float)SILENCE_DB;
    engine->status.output_db = engine->status.output_peak_db = (float)SILENCE_DB;
    schedule_meters(engine);
    return engine;
}

void engine_free(Engine *engine)
{
    if (engine) {
        trim_free(engine->trim);
        agent_free(engine->agent);
        safety_free(engine->safety);
        fault_watch_free(engine->fault_watch);
        spectrum_free(engine->output_spectrum);
        free(engine);
    }
}

/* A run of bad input counts once. The agent never sees it, and so plays on. */
static void listen(Engine *engine, const float *const *microphones, size_t offset, size_t count)
{
    bool finite = true;
    for (size_t channel = 0; channel < engine->inputs; channel++) {
        float *heard =
            memcpy(engine->heard[channel], microphones[channel] + offset, count * sizeof(float));
        finite &= make_finite(heard, count);
        if (level_meter_add(&engine->input_meter, heard, count) >= CLIPPED) {
            for (size_t i = 0; i < count; i++) {
                engine->status.clipped_samples += fabsf(heard[i]) >= CLIPPED;
            }
        }
    }
    engine->status.resets += !finite && engine->input_was_finite;
    engine->input_was_finite = finite;
}

/* Returns whether there is a probe to play. */
static bool trim_input(Engine *engine, float *const *heard, size_t count)
{
    float output_gain =
        safety_fade_gain(engine->safety) * limiter_gain(safety_limiter(engine->safety));
    bool probing = trim_listen(engine->trim, heard, output_gain, engine->probe, count);
    fault_watch_hear(engine->fault_watch, (const float *const *)heard, count);
    trim_amplify(engine->trim, heard, count);
    return probing;
}

static void run_agent(Engine *engine, const float *const *heard, float *const *out, size_t count)
{
    if (engine->rest_left == 0) {
        agent_process(engine->agent, heard, out, count);
        bool finite = true;
        for (size_t channel = 0; channel < engine->outputs; channel++) {
            finite &= make_finite(out[channel], count);
        }
        if (finite) {
            return;
        }
        agent_reset(engine->agent);
        engine->status.resets++;
        engine->rest_left = (size_t)(REST_AFTER_RESET_S * engine->rate_hz);
    }
    engine->rest_left -= min_size(engine->rest_left, count);
    for (size_t channel = 0; channel < engine->outputs; channel++) {
        memset(out[channel], 0, count * sizeof(float));
    }
}

static void add_to_all(const Engine *engine, float *const *out, const float *sound, size_t count)
{
    for (size_t channel = 0; channel < engine->outputs; channel++) {
        for (size_t i = 0; i < count; i++) {
            out[channel][i] += sound[i];
        }
    }
}

/* Peers hear the fade too: a node that is silent in its own room sends nothing. */
static void fade_for_peers(float *samples, float from, float to, size_t count)
{
    for (size_t i = 0; (from < 1 || to < 1) && i < count; i++) {
        samples[i] *= from + (to - from) * (float)(i + 1) / (float)count;
    }
}

static void look_for_faults(Engine *engine, const Bin *played)
{
    double loop_db = trim_loop(engine->trim).gain_db;
    engine->assumed_loop_db = isnan(loop_db) ? engine->assumed_loop_db : loop_db;
    FaultPeriod period = {!engine->audible, engine->assumed_loop_db, played};
    if (fault_watch_judge(engine->fault_watch, period, &engine->status.faults)) {
        trim_measure(engine->trim);
    }
}

static void meter_output(Engine *engine, const float *const *out, size_t count)
{
    for (size_t channel = 0; channel < engine->outputs; channel++) {
        level_meter_add(&engine->output_meter, out[channel], count);
    }
    block_mean(engine->mean, out, engine->outputs, count);
    spectrum_push(engine->output_spectrum, engine->mean, count);

    EngineStatus *status = &engine->status;
    status->samples += count;
    if (status->samples == engine->meter_due) {
        level_meter_take(&engine->input_meter, &status->input_db, &status->input_peak_db);
        level_meter_take(&engine->output_meter, &status->output_db, &status->output_peak_db);
        const Bin *played = spectrum_take(engine->output_spectrum);
        status->tone_hz =
            main_tone(played, spectrum_size(engine->output_spectrum), engine->rate_hz).hz;
        trim_note_tone(engine->trim, status->tone_hz);
        agent_take_fragility(engine->agent, fmin(1, trim_loop(engine->trim).stalls));
        look_for_faults(engine, played);
        status->limiter_db =
            (float)gain_to_db(1 / limiter_take_lowest_gain(safety_limiter(engine->safety)));
        schedule_meters(engine);
    }
}

static void process_step(Engine *engine, const EngineBlock *block, size_t offset, size_t count)
{
    float *heard[AGENT_MAX_CHANNELS], *out[AGENT_MAX_CHANNELS];
    for (size_t channel = 0; channel < AGENT_MAX_CHANNELS; channel++) {
        heard[channel] = engine->heard[channel];
        out[channel] = channel < engine->outputs ? block->speakers[channel] + offset : NULL;
    }

    listen(engine, block->microphones, offset, count);
    bool probing = trim_input(engine, heard, count);
    run_agent(engine, (const float *const *)heard, out, count);
    trim_watch_agent(engine->trim, out[0], count);
    fault_watch_hear_agent(engine->fault_watch, (const float *const *)out, engine->outputs, count);

    if (block->to_peers) {
        block_mean(block->to_peers + offset, (const float *const *)out, engine->outputs, count);
    }
    if (block->from_peers) {
        add_to_all(engine, out, block->from_peers + offset, count);
    }
    if (probing) {
        add_to_all(engine, out, engine->probe, count);
    }

    float fade_before = safety_fade_gain(engine->safety);
    engine->status.resets += !safety_process(engine->safety, out, count);
    if (block->to_peers) {
        fade_for_peers(block->to_peers + offset, fade_before, safety_fade_gain(engine->safety),
                       count);
    }
    meter_output(engine, (const float *const *)out, count);
}

void engine_process(Engine *engine, EngineBlock block)
{
    FloatMode mode = denormals_flush();
    for (size_t done = 0, part; done < block.count; done += part) {
        uint64_t now = engine->status.samples;
        part = min_size(block.count - done, STEP - (size_t)(now % STEP));
        part = min_size(part, (size_t)(engine->meter_due - now));
        process_step(engine, &block, done, part);
    }
    denormals_restore(mode);
}

void engine_set(Engine *engine, const Param *param, double value)
{
    agent_set(engine->agent, param, value);
}

void engine_take_midi(Engine *engine, const uint8_t message[3])
{
    agent_take_midi(engine->agent, message);
}

void engine_fade(Engine *engine, bool audible)
{
    engine->audible = audible;
    safety_fade(engine->safety, audible);
    trim_hold(engine->trim, !audible);
}

void engine_set_ceiling(Engine *engine, double ceiling_db)
{
    safety_set_ceiling(engine->safety, ceiling_db);
    trim_set_ceiling(engine->trim, ceiling_db);
}

void engine_inherit_level(Engine *engine, const Engine *previous)
{
    trim_inherit(engine->trim, previous->trim);
}

EngineStatus engine_status(const Engine *engine)
{
    EngineStatus status = engine->status;
    status.input_gain_db = (float)trim_gain_db(engine->trim);
    Loop loop = trim_loop(engine->trim);
    status.loop_gain_db = (float)loop.gain_db;
    status.loop = loop.state;
    status.faults.wired_microphones = loop.wired;
    status.faded_out = safety_faded_out(engine->safety);
    status.limited_samples = limiter_worked_samples(safety_limiter(engine->safety));
    return status;
}

void engine_read(const Engine *engine, float *values)
{
    agent_read(engine->agent, values);
}
