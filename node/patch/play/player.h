/* Plays a patch: hands its parameters to the sheet, ticks the sheet on a count of samples, and runs
 * the graph in between. */
#pragma once

#include "node/agents/agent.h"

/* What the types of all patches start from. */
extern const AgentType PLAYER;
