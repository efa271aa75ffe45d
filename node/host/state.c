#include "node/host/state.h"

#include "common/clock.h"

bool node_is_leaving(const Node *node)
{
    return node->stopping || node->next;
}

bool node_is_resting(const Node *node)
{
    return node->schedule.opening == OPENING_CLOSED ||
           schedule_score_state(&node->schedule) != SCORE_PLAYING;
}

void node_begin_leaving(Node *node)
{
    if (!node_is_leaving(node)) {
        node->leaving_s = clock_monotonic_s();
    }
}

void node_connect(Node *node)
{
    config_release(node->wired);
    node->wired = config_hold(node->config);
    node->connection =
        connection_new(&node->wired->wiring, process_cycle, player_process(node->player));
}
