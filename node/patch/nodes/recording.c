#include "node/patch/nodes/recording.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

#define USUAL_RATE_HZ 48000.0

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

bool recording_prepare(Builder *builder, Unit *unit, double *spent_s, double limit_s)
{
    const Attribute *src = element_attribute(unit->element, "src");
    if (!src) {
        return error_at(builder->error, unit->element->source, "<%s> needs src=\"FILE\"",
                        unit->element->name);
    }
    const char *path = attribute_path(src, builder->arena, builder->error);
    if (!path) {
        return false;
    }
    Sound *sound = arena_allocate(builder->arena, 1, sizeof *sound);
    if (!check_header(path, spent_s, limit_s, builder->error) ||
        !sound_load(sound, path, limit_s, builder->error)) {
        return attribute_blame(src, builder->error);
    }
    arena_own(builder->arena, sound->samples, free);
    unit->prepared = sound;
    return true;
}

Sound recording_at_rate(NodeSetup setup)
{
    Sound sound = *(const Sound *)setup.unit->prepared;
    if (sound.rate_hz != setup.format.rate_hz) {
        size_t count = sound.frames * sound.channels;
        sound.samples =
            memcpy(allocate(count, sizeof(float)), sound.samples, count * sizeof(float));
        sound_resample(&sound, setup.format.rate_hz);
        arena_own(setup.arena, sound.samples, free);
    }
    return sound;
}
