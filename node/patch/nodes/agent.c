/* An agent as a unit of a patch. */
#include "node/dsp/level.h"
#include "node/patch/nodes/node.h"

static void release(void *agent)
{
    agent_free(agent);
}

static void *create(NodeSetup setup, Error *error)
{
    const Unit *unit = setup.unit;
    void *params = arena_allocate(setup.arena, 1, max_size(unit->params.struct_size, 1));
    params_init(unit->params, params);
    for (size_t i = 0; i < unit->params.count; i++) {
        const Cell *cell = unit->knobs[i].cell;
        if (cell) {
            param_store(&unit->params.items[i], params, setup.cells[cell->index]);
        }
    }
    return arena_own(setup.arena, agent_new(unit->agent, params, setup.format, error), release);
}

static void reset(void *agent)
{
    agent_reset(agent);
}

/* Agents are promised finite input. A blow-up before one goes round it, to the engine's check. */
static void process(void *agent, const NodeBlock *block)
{
    bool finite = true;
    for (size_t channel = 0; channel < block->width.inputs; channel++) {
        finite &= isfinite(block_peak(block->in[channel], block->count)) != 0;
    }
    if (finite) {
        agent_process(agent, block->in, block->out, block->count);
    } else {
        block->out[0][0] = NAN;
    }
}

const NodeType AGENT_NODE = {"agent", .create = create, .reset = reset, .process = process};
