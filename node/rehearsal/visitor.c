#include "node/rehearsal/visitor.h"

#include "node/dsp/level.h"

bool visitor_load(Visitor *visitor, const Scene *scene, size_t index, Error *error)
{
    const SceneVisitor *config = &scene->visitors[index];
    *visitor = (Visitor){.start = scene_sample_at(scene, config->start),
                         .gain = (float)db_to_gain(config->level),
                         .repeat = config->repeat};
    if (!config->file) {
        return true;
    }
    if (!sound_load(&visitor->sound, config->file, VISITOR_MAX_S, error)) {
        return error_locate(error, config->file_source);
    }
    sound_mix_down(&visitor->sound);
    sound_resample(&visitor->sound, scene->rate);
    return true;
}

void visitor_play(const Visitor *visitor, uint64_t now, float *out, size_t count)
{
    if (!visitor->sound.samples || now + count <= visitor->start) {
        return;
    }
    size_t wait = now < visitor->start ? (size_t)(visitor->start - now) : 0;
    uint64_t played = now + wait - visitor->start;
    size_t frames = visitor->sound.frames;
    if (played >= frames && !visitor->repeat) {
        return;
    }
    size_t frame = (size_t)(played % frames);
    for (size_t i = wait; i < count && frame < frames; i++) {
        out[i] += visitor->gain * visitor->sound.samples[frame++];
        frame = frame == frames && visitor->repeat ? 0 : frame;
    }
}
