#include "node/agents/registry.h"

#include "common/text.h"

extern const AgentType SQUIDBACK, COFLO, ROOM_ADAPTIVE, LAR, ECOSYSTEMICS, RITI, ORDER_FROM_NOISE;

static const AgentType *const AGENTS[] = {
    &SQUIDBACK, &COFLO, &ROOM_ADAPTIVE, &LAR, &ECOSYSTEMICS, &RITI, &ORDER_FROM_NOISE,
};

const AgentType *registry_agent(size_t index)
{
    return index < COUNT_OF(AGENTS) ? AGENTS[index] : NULL;
}

const AgentType *registry_find(const char *name, Error *error)
{
    const AgentType *nearest = AGENTS[0];
    for (size_t i = 0; i < COUNT_OF(AGENTS); i++) {
        if (names_equal(name, AGENTS[i]->name) || names_equal(name, AGENTS[i]->element)) {
            return AGENTS[i];
        }
        if (names_distance(name, AGENTS[i]->name) < names_distance(name, nearest->name)) {
            nearest = AGENTS[i];
        }
    }
    error_set(error, "unknown agent '%s'; the nearest is '%s'; accepted:", name, nearest->name);
    for (size_t i = 0; i < COUNT_OF(AGENTS); i++) {
        error_append(error, "%s %s", i > 0 ? "," : "", AGENTS[i]->name);
    }
    return NULL;
}
