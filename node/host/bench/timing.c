#include "node/host/bench/timing.h"

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/memory.h"
#include "node/dsp/denormals.h"
#include "node/dsp/random.h"
#include "node/engine/engine.h"

#define SOUND_S 3.0 /* before it repeats */
#define CEILING 0.5F
#define LOOP_GAIN 0.5F
#define LOOPED_LEVEL 0.01F

/* ---- Subjects ---- */

static void *create_agent(const void *type, AgentFormat format)
{
    return agent_new(type, NULL, format, &(Error){0});
}

/* The engine would flush denormals for it. */
static void process_agent(void *agent, const float *const *in, float *const *out, size_t count)
{
    FloatMode mode = denormals_flush();
    agent_process(agent, in, out, count);
    denormals_restore(mode);
}

static void destroy_agent(void *agent)
{
    agent_free(agent);
}

Subject agent_subject(const AgentType *type)
{
    return (Subject){create_agent, process_agent, destroy_agent, type,
                     type->inputs, type->outputs, SOUND_BUSY};
}

static void *create_engine(const void *config, AgentFormat format)
{
    return engine_new(config, format.rate_hz, format.seed, &(Error){0});
}

static void process_engine(void *engine, const float *const *in, float *const *out, size_t count)
{
    engine_process(engine, (EngineBlock){.microphones = in, .speakers = out, .count = count});
}

static void destroy_engine(void *engine)
{
    engine_free(engine);
}

Subject engine_subject(const EngineConfig *config, TrialSound sound)
{
    return (Subject){create_engine,          process_engine,          destroy_engine, config,
                     (size_t)config->inputs, (size_t)config->outputs, sound};
}

/* ---- The trial ---- */

typedef struct {
    Subject subject;
    Trial trial;
    void *state;
    double *fastest_s; /* for each stretch */
    size_t sound_periods, next_period;
    float *sound[AGENT_MAX_CHANNELS], *heard[AGENT_MAX_CHANNELS], *out[AGENT_MAX_CHANNELS];
} Rig;

static float *busy_sound(size_t channel, size_t length, double rate_hz)
{
    float *sound = allocate(length, sizeof(float));
    Random random = {channel};
    double low_phase = 0, high_phase = 0;
    for (size_t i = 0; i < length; i++) {
        double turn = 2 * M_PI * i / length + channel;
        low_phase += 2 * M_PI * 300 * exp2(sin(turn)) / rate_hz;
        high_phase += 2 * M_PI * 1700 * exp2(cos(2 * turn)) / rate_hz;
        sound[i] = (float)(0.08 * sin(low_phase) * (1 + sin(3 * turn)) + 0.04 * sin(high_phase) +
                           0.03 * random_noise(&random) * (1.1 + cos(5 * turn)));
    }
    return sound;
}

static void play_periods(Rig *rig, size_t periods, bool silent)
{
    size_t period = rig->trial.period;
    for (size_t played = 0; played < periods; played++) {
        const float *in[AGENT_MAX_CHANNELS];
        for (size_t channel = 0; channel < rig->subject.inputs; channel++) {
            const float *sound = rig->sound[channel] + rig->next_period * period;
            if (rig->subject.sound == SOUND_LOOPED) {
                for (size_t i = 0; i < period; i++) {
                    rig->heard[channel][i] = LOOPED_LEVEL * sound[i] + LOOP_GAIN * rig->out[0][i];
                }
            }
            in[channel] =
                silent || rig->subject.sound == SOUND_LOOPED ? rig->heard[channel] : sound;
        }
        rig->subject.process(rig->state, in, rig->out, period);
        rig->next_period = rig->next_period + 1 < rig->sound_periods ? rig->next_period + 1 : 0;
    }
}

static size_t periods_in(Trial trial, double time_s)
{
    return (size_t)ceil(time_s * trial.rate_hz / (double)trial.period);
}

static size_t stretches_in(Trial trial)
{
    return max_size(1, periods_in(trial, trial.timed_s) / trial.stretch);
}

static void rig_init(Rig *rig, Subject subject, Trial trial)
{
    *rig = (Rig){.subject = subject, .trial = trial, .sound_periods = periods_in(trial, SOUND_S)};
    for (size_t channel = 0; channel < subject.inputs; channel++) {
        rig->sound[channel] = busy_sound(channel, rig->sound_periods * trial.period, trial.rate_hz);
    }
    for (size_t channel = 0; channel < AGENT_MAX_CHANNELS; channel++) {
        rig->heard[channel] = allocate(trial.period, sizeof(float));
        rig->out[channel] = allocate(trial.period, sizeof(float));
    }
    rig->fastest_s = allocate(stretches_in(trial), sizeof(double));
    for (size_t i = 0; i < stretches_in(trial); i++) {
        rig->fastest_s[i] = INFINITY;
    }
}

static void rig_release(Rig *rig)
{
    for (size_t channel = 0; channel < AGENT_MAX_CHANNELS; channel++) {
        free(rig->sound[channel]);
        free(rig->heard[channel]);
        free(rig->out[channel]);
    }
    free(rig->fastest_s);
}

static void warm_up(Rig *rig)
{
    Subject subject = rig->subject;
    AgentFormat format = {rig->trial.rate_hz, subject.inputs, subject.outputs, CEILING, 1};
    rig->state = subject.create(subject.recipe, format);
    rig->next_period = 0;
    memset(rig->out[0], 0, rig->trial.period * sizeof(float));
    play_periods(rig, periods_in(rig->trial, rig->trial.warm_up_s), false);
}

static void run_once(Rig *rigs, size_t count, Trial trial)
{
    for (size_t i = 0; i < count; i++) {
        warm_up(&rigs[i]);
    }
    size_t stretches = stretches_in(trial);
    double start_s = clock_thread_s();
    for (size_t stretch = 0; stretch < stretches; stretch++) {
        for (Rig *rig = rigs; rig < rigs + count; rig++) {
            play_periods(rig, trial.stretch, rig->subject.sound == SOUND_DECAY);
            double end_s = clock_thread_s();
            rig->fastest_s[stretch] = fmin(rig->fastest_s[stretch], end_s - start_s);
            start_s = end_s;
        }
    }
    for (size_t i = 0; i < count; i++) {
        rigs[i].subject.destroy(rigs[i].state);
    }
}

static int compare_times(const void *a, const void *b)
{
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static Timing summarise(Trial trial, double *times_s, size_t count)
{
    double sum_s = 0;
    for (size_t i = 0; i < count; i++) {
        sum_s += times_s[i];
    }
    qsort(times_s, count, sizeof *times_s, compare_times);
    double samples = (double)(trial.stretch * trial.period);
    return (Timing){
        .ns_per_sample = 1e9 * sum_s / (double)count / samples,
        .mean_share = sum_s / (double)count * trial.rate_hz / samples,
        .worst_share = times_s[count - 1 - count / 1000] * trial.rate_hz / samples,
    };
}

void time_subjects(Trial trial, const Subject *subjects, size_t count, Timing *timings)
{
    Rig *rigs = allocate(count, sizeof *rigs);
    for (size_t i = 0; i < count; i++) {
        rig_init(&rigs[i], subjects[i], trial);
    }
    for (size_t run = 0; run < trial.runs; run++) {
        run_once(rigs, count, trial);
    }
    for (size_t i = 0; i < count; i++) {
        timings[i] = summarise(trial, rigs[i].fastest_s, stretches_in(trial));
        rig_release(&rigs[i]);
    }
    free(rigs);
}
