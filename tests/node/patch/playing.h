/* Loads a patch from text and plays it, for the tests of this folder. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/random.h"
#include "node/patch/patch.h"
#include "tests/support/check.h"

enum { RATE = 48000 };

typedef struct {
    Patch *patch;
    const AgentType *type;
    Agent *agent;
} Playing;

static inline AgentFormat format_of(size_t inputs, size_t outputs)
{
    return (AgentFormat){RATE, inputs, outputs, 0.5F, 7};
}

static inline Patch *load(const char *xml)
{
    Error error;
    Patch *patch = patch_load(scratch_text("patch.xml", xml), &error);
    if (!patch) {
        fail_msg("%s", error.message);
    }
    return patch;
}

static inline Playing start_as(const char *xml, AgentFormat format)
{
    Error error;
    Playing playing = {.patch = load(xml)};
    playing.type = patch_agent_type(playing.patch);
    playing.agent = agent_new(playing.type, NULL, format, &error);
    assert_non_null(playing.agent);
    return playing;
}

static inline Playing start(const char *xml)
{
    return start_as(xml, format_of(1, 1));
}

static inline void finish(Playing playing)
{
    agent_free(playing.agent);
    patch_free(playing.patch);
}

/* Of a mono patch. */
static inline void play(Playing playing, const float *in, float *out, size_t count)
{
    agent_process(playing.agent, &in, &out, count);
}

/* Feeds a mono patch a steady value, and returns the last sample that it plays. */
static inline float play_steady(Playing playing, float value, size_t count)
{
    float out = 0;
    for (size_t i = 0; i < count; i++) {
        play(playing, &value, &out, 1);
    }
    return out;
}

static inline void set(Playing playing, const char *name, double value)
{
    const Param *param = params_find(playing.type->params, name);
    assert_non_null(param);
    agent_set(playing.agent, param, value);
}

/* Plays no time, but lets what was set take effect. */
static inline double reading(Playing playing, const char *name)
{
    float values[AGENT_MAX_READINGS];
    const float *in[AGENT_MAX_CHANNELS] = {values};
    float *out[AGENT_MAX_CHANNELS] = {values};
    agent_process(playing.agent, in, out, 0);
    int place = readings_find(playing.type->readings, name);
    assert_true(place >= 0);
    agent_read(playing.agent, values);
    return values[place < 0 ? 0 : place];
}

static inline float *noise(size_t count, float rms)
{
    Random random = {1};
    float *samples = allocate(count, sizeof *samples);
    for (size_t i = 0; i < count; i++) {
        samples[i] = rms * random_noise(&random);
    }
    return samples;
}
