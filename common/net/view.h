/* The latest of all that a node sends and does not keep, put together from its packets. */
#pragma once

#include "common/net/protocol.h"

typedef struct {
    NodeInfo info;
    Meters meters;
    Readings readings;
    size_t link_count;
    LinkReport links[REPORT_MAX_LINKS];
} NodeView;

/* Everything unknown. */
void node_view_init(NodeView *view);
void node_view_update(NodeView *view, const Packet *packet);
