/* All that the reports say about a run, gathered as it goes by. It does not grow with the run. */
#pragma once

#include "common/net/report.h"
#include "node/rehearsal/record/form.h"
#include "node/rehearsal/record/snapshot.h"
#include "node/rehearsal/record/spectrogram.h"
#include "node/rehearsal/record/variety.h"
#include "node/rehearsal/scene/scene.h"

typedef struct {
    Variety *variety[AGENT_MAX_CHANNELS]; /* by speaker */
    Form *form;                           /* of the first */
    Spectrogram *spectrogram;
    Timeline meters, readings;
    Snapshot before, last; /* the last one before the recorded part, and the last one in it */
    double loop_gain_db;   /* as the room was set up; NaN without a room */
    LinkReport peers[LINK_MAX_PEERS]; /* at the end */
    size_t peer_count;
} NodeDigest;

typedef struct {
    const Scene *scene;
    bool live;       /* the engines are other processes, so only their sound is known */
    uint64_t frames; /* recorded */
    uint64_t lost_frames;
    Form *listener_form; /* at the left ear */
    NodeDigest nodes[SCENE_MAX_NODES];
} Digest;

Digest *digest_new(const Scene *scene, bool live);
void digest_free(Digest *digest);

/* Takes interleaved frames of all the speakers, and of the ears. */
void digest_add_sound(Digest *digest, const float *frames, const float *ears, size_t count);

/* Takes one snapshot of each node, from the recorded part or from before it. */
void digest_add_snapshots(Digest *digest, const Snapshot *snapshots, bool recorded);

/* The share of the recorded part in which a node's limiter was working; NaN if that is unknown. */
double digest_limiter_share(const Digest *digest, size_t node);

static inline double digest_seconds(const Digest *digest)
{
    return (double)digest->frames / digest->scene->rate;
}
