/* Opens and closes one node's alerts, and tells the listener. For node.c alone. */
#pragma once

#include "coordinator/fleet/node.h"

/* Logs an event about the node, at the present time. */
void node_tell(const Node *node, Severity severity, const char *kind, const char *text,
               const NodeContext *context);

/* Each does nothing if that is how things stand. */
void node_open_alert(Node *node, AlertKind kind, const char *text, const NodeContext *context);
void node_close_alert(Node *node, AlertKind kind, const NodeContext *context);

/* Runs the rules over the newest record, or over one of the backlog. */
void node_judge_present(Node *node, const Record *record, const NodeContext *context);
void node_judge_past(Node *node, const Record *record, const NodeContext *context);

/* Gives up on a backlog that does not come. */
void node_tick_review(Node *node, const NodeContext *context);

/* Ends the judging of one run and prepares for this one, or for none if it is 0. */
void node_judge_run(Node *node, Id run, const NodeContext *context);
