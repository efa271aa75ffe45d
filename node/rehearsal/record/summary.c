#include "node/rehearsal/record/summary.h"

#include <stdlib.h>

#include "common/memory.h"

Summary *summary_new(const Scene *scene, bool live)
{
    Summary *summary = allocate(1, sizeof *summary);
    summary->scene = scene;
    summary->live = live;
    for (size_t i = 0; i < scene->node_count; i++) {
        const EngineConfig *engine = &scene->nodes[i].engine;
        NodeSummary *node = &summary->nodes[i];
        for (int speaker = 0; speaker < engine->outputs; speaker++) {
            node->variety[speaker] = variety_new(scene->rate);
        }
        node->spectrogram = spectrogram_new(scene->rate, scene->seconds - scene->record_from);
        node->meters = timeline_make(METER_COUNT);
        node->readings = timeline_make(live ? 0 : readings_width(engine->agent->readings));
        node->loop_gain_db = NAN;
    }
    return summary;
}

void summary_free(Summary *summary)
{
    for (size_t i = 0; summary && i < summary->scene->node_count; i++) {
        NodeSummary *node = &summary->nodes[i];
        for (size_t speaker = 0; speaker < AGENT_MAX_CHANNELS; speaker++) {
            variety_free(node->variety[speaker]);
        }
        spectrogram_free(node->spectrogram);
        free(node->meters.values);
        free(node->readings.values);
    }
    free(summary);
}

void summary_add_sound(Summary *summary, const float *frames, size_t count)
{
    const Scene *scene = summary->scene;
    for (size_t i = 0; i < scene->node_count; i++) {
        const float *own = frames + scene->nodes[i].first_speaker;
        size_t speakers = (size_t)scene->nodes[i].engine.outputs;
        for (size_t speaker = 0; speaker < speakers; speaker++) {
            variety_add(summary->nodes[i].variety[speaker], own + speaker, scene->speaker_count,
                        count);
        }
        spectrogram_add(summary->nodes[i].spectrogram, own, speakers, scene->speaker_count, count);
    }
    summary->frames += count;
}

void summary_add_snapshots(Summary *summary, const Snapshot *snapshots, bool recorded)
{
    for (size_t i = 0; i < summary->scene->node_count; i++) {
        NodeSummary *node = &summary->nodes[i];
        node->last = snapshots[i];
        if (recorded) {
            timeline_add(&node->meters, snapshots[i].meters);
            timeline_add(&node->readings, snapshots[i].readings);
        } else {
            node->before = snapshots[i];
        }
    }
}

double summary_limiter_share(const Summary *summary, size_t node)
{
    const Snapshot *before = &summary->nodes[node].before, *last = &summary->nodes[node].last;
    uint64_t samples = tick_sample(last->tick - before->tick, summary->scene->rate);
    if (summary->live || samples == 0) {
        return NAN;
    }
    return (double)(last->limited_samples - before->limited_samples) / (double)samples;
}
