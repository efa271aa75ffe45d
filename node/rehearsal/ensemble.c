#include "node/rehearsal/ensemble.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/rehearsal/peers.h"
#include "node/score/follower.h"

struct Ensemble {
    const Scene *scene;
    Engine *engines[SCENE_MAX_NODES];
    ScoreFollower *followers[SCENE_MAX_NODES]; /* NULL for a node without a part in a score */
    Peers *peers;
    Snapshot snapshots[SCENE_MAX_NODES];
    uint64_t now, next_tick;

    /* The part of the block that is being played, for the pool. */
    const float *const *microphones;
    float *const *speakers;
    size_t first, count;
};

Ensemble *ensemble_new(const Scene *scene, Error *error)
{
    Ensemble *ensemble = allocate(1, sizeof *ensemble);
    ensemble->scene = scene;
    ensemble->next_tick = 1;
    ensemble->peers = peers_new(scene);
    for (size_t i = 0; i < scene->node_count; i++) {
        const SceneNode *node = &scene->nodes[i];
        ensemble->engines[i] =
            engine_new(&node->engine, scene->rate, scene_seed(scene, SEED_ENGINE, i), error);
        if (!ensemble->engines[i]) {
            ensemble_free(ensemble);
            return NULL;
        }
        if (node->place.track) {
            ensemble->followers[i] =
                score_follower_new(node->place.track, &node->engine, scene->rate, false);
        }
    }
    return ensemble;
}

void ensemble_free(Ensemble *ensemble)
{
    if (!ensemble) {
        return;
    }
    peers_free(ensemble->peers);
    for (size_t i = 0; i < ensemble->scene->node_count && ensemble->engines[i]; i++) {
        score_follower_free(ensemble->followers[i]);
        engine_free(ensemble->engines[i]);
    }
    free(ensemble);
}

static void play_node(void *context, size_t index)
{
    Ensemble *ensemble = context;
    const SceneNode *node = &ensemble->scene->nodes[index];
    const float *microphones[AGENT_MAX_CHANNELS];
    float *speakers[AGENT_MAX_CHANNELS];
    for (size_t i = 0; i < (size_t)node->engine.inputs; i++) {
        microphones[i] = ensemble->microphones[node->first_microphone + i] + ensemble->first;
    }
    for (size_t i = 0; i < (size_t)node->engine.outputs; i++) {
        speakers[i] = ensemble->speakers[node->first_speaker + i] + ensemble->first;
    }
    EngineBlock block = {
        .microphones = microphones, .speakers = speakers, .count = ensemble->count};
    peers_attach(ensemble->peers, index, ensemble->first, &block);
    if (ensemble->followers[index]) {
        score_follower_process(ensemble->followers[index], ensemble->engines[index], block);
    } else {
        engine_process(ensemble->engines[index], block);
    }
}

static void take_snapshots(Ensemble *ensemble, Recorder *recorder)
{
    if (recorder) {
        for (size_t i = 0; i < ensemble->scene->node_count; i++) {
            snapshot_take(&ensemble->snapshots[i], ensemble->engines[i], ensemble->next_tick);
        }
        recorder_add_snapshots(recorder, ensemble->snapshots);
    }
    ensemble->next_tick++;
}

/* The block is cut at each tick, so that the readings do not depend on its size. */
void ensemble_process(Ensemble *ensemble, const float *const *microphones, float *const *speakers,
                      size_t count, Recorder *recorder, ThreadPool *pool)
{
    ensemble->microphones = microphones;
    ensemble->speakers = speakers;
    peers_receive(ensemble->peers, count);
    for (ensemble->first = 0; ensemble->first < count; ensemble->first += ensemble->count) {
        uint64_t due = tick_sample(ensemble->next_tick, ensemble->scene->rate);
        ensemble->count = min_size(count - ensemble->first, (size_t)(due - ensemble->now));
        thread_pool_run(pool, play_node, ensemble, ensemble->scene->node_count);
        ensemble->now += ensemble->count;
        if (ensemble->now == due) {
            take_snapshots(ensemble, recorder);
        }
    }
    peers_send(ensemble->peers, count);
}

Engine *ensemble_engine(const Ensemble *ensemble, size_t node)
{
    return ensemble->engines[node];
}

void ensemble_seek(Ensemble *ensemble, double time_s)
{
    for (size_t i = 0; i < ensemble->scene->node_count; i++) {
        if (ensemble->followers[i]) {
            score_follower_seek(ensemble->followers[i], time_s);
        }
    }
}

void ensemble_sum_up(const Ensemble *ensemble, Digest *digest)
{
    peers_sum_up(ensemble->peers, digest);
}
