/* Noise. */
#include "node/patch/nodes/node.h"

static void *create(NodeSetup setup, Error *error)
{
    (void)error;
    Random *random = arena_allocate(setup.arena, 1, sizeof *random);
    random->state = setup.format.seed;
    return random;
}

static void process(void *random, const NodeBlock *block)
{
    for (size_t i = 0; i < block->count; i++) {
        block->out[0][i] = (float)random_between(random, -1, 1);
    }
}

const NodeType NOISE_NODE = {
    "Noise",
    "White noise between -1 and 1",
    .is_source = true,
    .create = create,
    .process = process,
};
