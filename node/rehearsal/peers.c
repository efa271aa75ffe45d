#include "node/rehearsal/peers.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/link/simulation.h"
#include "node/rehearsal/channels.h"

#define UNLINKED SIZE_MAX

struct Peers {
    const Scene *scene;
    LinkSimulation *network;
    size_t address[SCENE_MAX_NODES]; /* each node's number in the network */
    float **received, **sent;
};

static size_t address_of(Peers *peers, size_t node)
{
    if (peers->address[node] == UNLINKED) {
        const SceneNode *config = &peers->scene->nodes[node];
        SimulatedNode added = {config->name, &config->link, .rate_hz = peers->scene->rate};
        peers->address[node] = link_simulation_add(peers->network, added);
    }
    return peers->address[node];
}

Peers *peers_new(const Scene *scene)
{
    Peers *peers = allocate(1, sizeof *peers);
    peers->scene = scene;
    peers->network = link_simulation_new(scene_seed(scene, SEED_LINK, 0));
    peers->received = channels_new(scene->node_count, (size_t)scene->block);
    peers->sent = channels_new(scene->node_count, (size_t)scene->block);
    for (size_t node = 0; node < scene->node_count; node++) {
        peers->address[node] = UNLINKED;
        for (size_t other = 0; other < node; other++) {
            const SceneLink *link = scene_link_between(scene, node, other);
            if (link) {
                size_t there = address_of(peers, other), here = address_of(peers, node);
                SimulatedPath path = {link->delay / 1000, link->jitter / 1000,
                                      .loss = link->loss / 100};
                link_simulation_join(peers->network, here, there, path);
            }
        }
    }
    return peers;
}

void peers_free(Peers *peers)
{
    link_simulation_free(peers->network);
    free(peers->received);
    free(peers->sent);
    free(peers);
}

void peers_receive(Peers *peers, size_t count)
{
    for (size_t node = 0; node < peers->scene->node_count; node++) {
        if (peers->address[node] != UNLINKED) {
            link_simulation_pull(peers->network, peers->address[node], peers->received[node],
                                 count);
        }
    }
}

void peers_send(Peers *peers, size_t count)
{
    for (size_t node = 0; node < peers->scene->node_count; node++) {
        if (peers->address[node] != UNLINKED) {
            link_simulation_push(peers->network, peers->address[node], peers->sent[node], count);
        }
    }
}

void peers_attach(const Peers *peers, size_t node, size_t first, EngineBlock *block)
{
    if (peers->address[node] != UNLINKED) {
        block->from_peers = peers->received[node] + first;
        block->to_peers = peers->sent[node] + first;
    }
}

void peers_sum_up(const Peers *peers, Digest *digest)
{
    for (size_t node = 0; node < peers->scene->node_count; node++) {
        if (peers->address[node] != UNLINKED) {
            digest->nodes[node].peer_count = link_simulation_reports(
                peers->network, peers->address[node], digest->nodes[node].peers);
        }
    }
}
