#include "node/rehearsal/record/digest.h"

#include <stdlib.h>

#include "common/memory.h"

Digest *digest_new(const Scene *scene, bool live)
{
    Digest *digest = allocate(1, sizeof *digest);
    digest->scene = scene;
    digest->live = live;
    digest->listener_form = form_new(scene->rate);
    for (size_t i = 0; i < scene->node_count; i++) {
        const EngineConfig *engine = &scene->nodes[i].engine;
        NodeDigest *node = &digest->nodes[i];
        for (int speaker = 0; speaker < engine->outputs; speaker++) {
            node->variety[speaker] = variety_new(scene->rate);
        }
        node->form = form_new(scene->rate);
        node->spectrogram = spectrogram_new(scene->rate, scene->seconds - scene->record_from);
        node->meters = timeline_make(METER_COUNT);
        node->readings = timeline_make(live ? 0 : readings_width(engine->agent->readings));
        node->loop_gain_db = NAN;
    }
    return digest;
}

void digest_free(Digest *digest)
{
    if (!digest) {
        return;
    }
    form_free(digest->listener_form);
    for (size_t i = 0; i < digest->scene->node_count; i++) {
        NodeDigest *node = &digest->nodes[i];
        for (size_t speaker = 0; speaker < AGENT_MAX_CHANNELS; speaker++) {
            variety_free(node->variety[speaker]);
        }
        form_free(node->form);
        spectrogram_free(node->spectrogram);
        free(node->meters.values);
        free(node->readings.values);
    }
    free(digest);
}

void digest_add_sound(Digest *digest, const float *frames, const float *ears, size_t count)
{
    const Scene *scene = digest->scene;
    for (size_t i = 0; i < scene->node_count; i++) {
        const float *own = frames + scene->nodes[i].first_speaker;
        size_t speakers = (size_t)scene->nodes[i].engine.outputs;
        for (size_t speaker = 0; speaker < speakers; speaker++) {
            variety_add(digest->nodes[i].variety[speaker], own + speaker, scene->speaker_count,
                        count);
        }
        form_add(digest->nodes[i].form, own, scene->speaker_count, count);
        spectrogram_add(digest->nodes[i].spectrogram, own, speakers, scene->speaker_count, count);
    }
    form_add(digest->listener_form, ears, EARS, count);
    digest->frames += count;
}

void digest_add_snapshots(Digest *digest, const Snapshot *snapshots, bool recorded)
{
    for (size_t i = 0; i < digest->scene->node_count; i++) {
        NodeDigest *node = &digest->nodes[i];
        node->last = snapshots[i];
        if (recorded) {
            timeline_add(&node->meters, snapshots[i].meters);
            timeline_add(&node->readings, snapshots[i].readings);
        } else {
            node->before = snapshots[i];
        }
    }
}

double digest_limiter_share(const Digest *digest, size_t node)
{
    const Snapshot *before = &digest->nodes[node].before, *last = &digest->nodes[node].last;
    uint64_t samples = tick_sample(last->tick - before->tick, digest->scene->rate);
    if (digest->live || samples == 0) {
        return NAN;
    }
    return (double)(last->limited_samples - before->limited_samples) / (double)samples;
}
