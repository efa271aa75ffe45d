/* The sound of a playing patch: its units, run in the order of the schedule. */
#pragma once

#include "node/patch/model.h"

typedef struct Graph Graph;

/* `cells` are the values that the parameters follow, by Cell.index, and outlive the graph. */
Graph *graph_new(const Patch *patch, const double *cells, AgentFormat format, Arena *arena,
                 Error *error);

/* Sets the Web Audio nodes' parameters gliding to their cells; before the first sample they jump.
 */
SHOAL_REALTIME void graph_steer_nodes(Graph *graph);

/* Hands the agents their cells. They do their own gliding. */
SHOAL_REALTIME void graph_steer_agents(Graph *graph);

/* The most that one call of graph_process() may take. */
SHOAL_REALTIME size_t graph_longest_block(const Graph *graph);

SHOAL_REALTIME void graph_process(Graph *graph, const float *const *in, float *const *out,
                                  size_t count);
SHOAL_REALTIME void graph_reset(Graph *graph);
SHOAL_REALTIME void graph_take_fragility(Graph *graph, double fragility);

SHOAL_REALTIME const Agent *graph_agent(const Graph *graph, const Unit *unit);
