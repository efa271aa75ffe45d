/* The nodes that a scene's links join, sharing their sound through the real link code over a
 * simulated network. */
#pragma once

#include "node/engine/engine.h"
#include "node/rehearsal/record/digest.h"

typedef struct Peers Peers;

Peers *peers_new(const Scene *scene);
void peers_free(Peers *peers);

/* Before and after each block of the engines. */
void peers_receive(Peers *peers, size_t count);
void peers_send(Peers *peers, size_t count);

/* Gives a node its peers' sound, and a place for its own, from sample `first` of the block. Does
 * nothing for a node without peers. */
SHOAL_REALTIME void peers_attach(const Peers *peers, size_t node, size_t first, EngineBlock *block);

/* Notes whom each node hears by now, and how well. */
void peers_sum_up(const Peers *peers, Digest *digest);
