/* All that the reports say about a run, gathered as it goes by. It does not grow with the run. */
#pragma once

#include "node/rehearsal/record/snapshot.h"
#include "node/rehearsal/record/spectrogram.h"
#include "node/rehearsal/record/variety.h"
#include "node/rehearsal/scene/scene.h"

typedef struct {
    Variety *variety[AGENT_MAX_CHANNELS]; /* by speaker */
    Spectrogram *spectrogram;
    Timeline meters, readings;
    Snapshot before, last; /* the last one before the recorded part, and the last one in it */
    double loop_gain_db;   /* as the room was set up; NaN without a room */
} NodeSummary;

typedef struct {
    const Scene *scene;
    bool live;       /* the engines are other processes, so only their sound is known */
    uint64_t frames; /* recorded */
    uint64_t lost_frames;
    NodeSummary nodes[SCENE_MAX_NODES];
} Summary;

Summary *summary_new(const Scene *scene, bool live);
void summary_free(Summary *summary);

/* Takes interleaved frames of all the speakers. */
void summary_add_sound(Summary *summary, const float *frames, size_t count);

/* Takes one snapshot of each node, from the recorded part or from before it. */
void summary_add_snapshots(Summary *summary, const Snapshot *snapshots, bool recorded);

/* The share of the recorded part in which a node's limiter was working; NaN if that is unknown. */
double summary_limiter_share(const Summary *summary, size_t node);

static inline double summary_seconds(const Summary *summary)
{
    return (double)summary->frames / summary->scene->rate;
}
