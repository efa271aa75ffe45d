#include "node/patch/nodes/recording.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/patch/limits.h"

#define USUAL_RATE_HZ 48000.0

typedef struct {
    Sound sound;     /* first, for unit->prepared */
    const void *key; /* its path, or the Sound that it was resampled from */
} Recording;

/* Looks at the header alone, so that a refusal is quick. */
static bool check_header(const char *path, double *spent_s, double limit_s, Error *error)
{
    SF_INFO info;
    SNDFILE *file = sound_open(path, &info, error);
    if (!file) {
        return false;
    }
    sf_close(file);
    if (info.channels > AGENT_MAX_CHANNELS || info.samplerate < AGENT_MIN_RATE_HZ) {
        return error_set(error, "it has %d channels at %d Hz; accepted: up to %d, from %d Hz",
                         info.channels, info.samplerate, AGENT_MAX_CHANNELS, AGENT_MIN_RATE_HZ);
    }
    *spent_s += (double)info.frames * info.channels / fmin(info.samplerate, USUAL_RATE_HZ);
    return *spent_s <= limit_s ||
           error_set(error, "too long: the limit for all such files is %g s of mono at 48 kHz",
                     limit_s);
}

static const char *path_of(Builder *builder, const Unit *unit, const Attribute *src)
{
    if (!src) {
        error_at(builder->error, unit->element->source, "<%s> needs src=\"FILE\"",
                 unit->element->name);
    }
    return src ? attribute_path(src, builder->arena, builder->error) : NULL;
}

static Recording *load(Builder *builder, const Attribute *src, const char *path, double *spent_s,
                       double limit_s)
{
    Recording *recording = arena_allocate(builder->arena, 1, sizeof *recording);
    if (!check_header(path, spent_s, limit_s, builder->error) ||
        !sound_load(&recording->sound, path, limit_s, builder->error)) {
        attribute_blame(src, builder->error);
        return NULL;
    }
    arena_own(builder->arena, recording->sound.samples, free);
    recording->key = path;
    return recording;
}

bool recording_prepare(Builder *builder, Unit *unit)
{
    const Attribute *src = element_attribute(unit->element, "src");
    const char *path = path_of(builder, unit, src);
    if (!path) {
        return false;
    }
    for (size_t i = 0; i < builder->recordings.count; i++) {
        const Recording *known = builder->recordings.items[i];
        if (strcmp(known->key, path) == 0) {
            unit->prepared = known;
            return true;
        }
    }
    Recording *recording = load(builder, src, path, &builder->sound_s, PATCH_MAX_SOUND_S);
    list_add(builder->arena, &builder->recordings, recording);
    unit->prepared = recording;
    return recording != NULL;
}

bool response_prepare(Builder *builder, Unit *unit)
{
    bool is_alone = names_equal(unit->element->name, unit->type->element);
    const Attribute *src = element_attribute(unit->element, is_alone ? "src" : "convolution");
    const char *path = path_of(builder, unit, src);
    unit->prepared =
        path ? load(builder, src, path, &builder->response_s, PATCH_MAX_RESPONSE_S) : NULL;
    return unit->prepared != NULL;
}

size_t recording_channels(const Unit *unit, size_t inputs)
{
    (void)inputs;
    return ((const Sound *)unit->prepared)->channels;
}

Sound recording_at_rate(NodeSetup setup)
{
    const Sound *original = setup.unit->prepared;
    if (original->rate_hz == setup.format.rate_hz) {
        return *original;
    }
    for (size_t i = 0; i < setup.resampled->count; i++) {
        const Recording *known = setup.resampled->items[i];
        if (known->key == original) {
            return known->sound;
        }
    }
    Recording *copy = arena_allocate(setup.arena, 1, sizeof *copy);
    *copy = (Recording){*original, original};
    size_t count = original->frames * original->channels;
    copy->sound.samples =
        memcpy(allocate(count, sizeof(float)), original->samples, count * sizeof(float));
    sound_resample(&copy->sound, setup.format.rate_hz);
    arena_own(setup.arena, copy->sound.samples, free);
    list_add(setup.arena, setup.resampled, copy);
    return copy->sound;
}
