/* The agents that Shoal comes with. */
#pragma once

#include "node/agents/agent.h"

/* The first is the default. NULL past the last. */
const AgentType *registry_agent(size_t index);

/* An error names the nearest agent and lists them all. */
const AgentType *registry_find(const char *name, Error *error);
