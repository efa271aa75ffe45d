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

static inline void assert_refused(const char *xml, const char *expected)
{
    Error error = {""};
    assert_null(patch_load(scratch_text("bad.xml", xml), &error));
    assert_contains(error.message, expected);
}

static inline void assert_warned(const char *xml, const char *expected)
{
    Patch *patch = load(xml);
    assert_non_null(patch_warning(patch, 0));
    assert_contains(patch_warning(patch, 0), expected);
    assert_null(patch_warning(patch, 1));
    patch_free(patch);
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

/* Plays silence into a mono patch, and returns the last sample. */
static inline float wait_s(Playing playing, double seconds)
{
    return play_steady(playing, 0, (size_t)lround(seconds * RATE));
}

/* A mono 16-bit WAV file. */
static inline void scratch_wav(const char *name, uint32_t rate, const int16_t *samples,
                               size_t count)
{
    enum { RIFF = 0x46464952, WAVE = 0x45564157, FMT = 0x20746d66, DATA = 0x61746164 };
    uint32_t size = (uint32_t)(count * sizeof *samples);
    uint32_t header[] = {RIFF, 36 + size, WAVE,     FMT,  16,  0x10001,
                         rate, 2 * rate,  0x100002, DATA, size};
    char *file = allocate(sizeof header + size, 1);
    memcpy(file, header, sizeof header);
    memcpy(file + sizeof header, samples, size);
    scratch_file(name, file, sizeof header + size);
    free(file);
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
