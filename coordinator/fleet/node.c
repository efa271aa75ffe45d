#include "coordinator/fleet/node.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "coordinator/fleet/node_alerts.h"

static const double SAVE_EVERY_S = 60;
static const double UNHEARD_AFTER_S = 5;
static const double RESTART_WINDOW_S = 600;

Node *node_new(Id id, Now now)
{
    Node *node = allocate(1, sizeof *node);
    node->status.known =
        (KnownNode){.id = id, .x_m = NAN, .y_m = NAN, .z_m = NAN, .last_seen = NAN};
    node->status.latest = record_unknown();
    node->status.uptime_s = node->status.clock_error_s = node->status.jack_load_percent = NAN;
    node->status.totals = (Totals){NAN, NAN, NAN, NAN};
    node_view_init(&node->view);
    node->added_s = node->heard_s = now.monotonic_s;
    return node;
}

void node_free(Node *node)
{
    free(node->review.waiting);
    free(node);
}

const char *node_state_name(const NodeStatus *status)
{
    if (status->present) {
        return NODE_STATE_NAMES[status->latest.state];
    }
    return status->known.stopped && !status->alerts[ALERT_UNHEARD].open ? "stopped" : "lost";
}

static void save(Node *node, const NodeContext *context)
{
    node->saved_s = context->now.monotonic_s;
    context->listener.node(context->listener.context, &node->status.known);
}

static bool is_earlier_run(const Node *node, Id run)
{
    for (size_t i = 1; i < COUNT_OF(node->starts); i++) {
        if (node->starts[i].run == run) {
            return true;
        }
    }
    return false;
}

static void begin_run(Node *node, const PacketHeader *header, const NodeContext *context)
{
    node->status.latest = record_unknown();
    node_judge_run(node, header->run, context);
    node_view_init(&node->view);
    memmove(node->starts + 1, node->starts, sizeof node->starts - sizeof node->starts[0]);
    node->starts[0].run = header->run;
    node->starts[0].at_s = context->now.monotonic_s - header->uptime_s;

    int limit = context->config->restarts;
    if (node->starts[limit - 1].run &&
        context->now.monotonic_s - node->starts[limit - 1].at_s < RESTART_WINDOW_S) {
        char text[TEXT_SIZE];
        snprintf(text, sizeof text, "The node has started %d times in ten minutes.", limit);
        node_open_alert(node, ALERT_RESTART_LOOP, text, context);
    }
}

/* The first news of a run comes with its boot ID, which says why the last one ended. */
static void explain_restart(const Node *node, Id boot, const NodeContext *context)
{
    const KnownNode *known = &node->status.known;
    if (!known->run || known->stopped) {
        return;
    }
    if (boot != known->boot) {
        node_tell(node, SEVERITY_WARNING, "rebooted",
                  "The machine has booted again with no goodbye: a power cut?", context);
    } else {
        node_tell(node, SEVERITY_WARNING, "restarted",
                  "The program has started again with no goodbye, on a machine that stayed up.",
                  context);
    }
}

static void take_info(Node *node, const Packet *packet, const NodeContext *context)
{
    const NodeInfo *info = &packet->info;
    KnownNode *known = &node->status.known;
    bool new_run = known->run != packet->header.run;
    if (new_run) {
        explain_restart(node, info->boot, context);
        known->stopped = node->status.latest.state == NODE_STOPPED;
    }
    bool changed = new_run || strcmp(known->agent, info->agent) != 0;
    known->run = packet->header.run;
    known->boot = info->boot;
    report_text(known->agent, sizeof known->agent, info->agent);
    report_text(known->room, sizeof known->room, info->room);
    report_text(known->version, sizeof known->version, info->version);
    known->x_m = info->x_m;
    known->y_m = info->y_m;
    known->z_m = info->z_m;
    node->status.jack_load_percent = info->jack_load_percent;
    node->status.clock_error_s = round(info->clock_s - context->now.wall_s);
    if (changed) {
        save(node, context);
    }
}

static void add_known(double *total, float count)
{
    if (count >= 0) {
        *total = isnan(*total) ? count : *total + count;
    }
}

static void take_record(Node *node, const Record *record, const NodeContext *context)
{
    NodeStatus *status = &node->status;
    bool stopped = record->state == NODE_STOPPED;
    bool changed = !status->listed || stopped != status->known.stopped;
    node_judge_present(node, record, context);
    status->latest = *record;
    status->listed = true;
    status->known.stopped = stopped;
    add_known(&status->totals.xruns, record->xruns);
    add_known(&status->totals.limited_samples, record->limited_samples);
    add_known(&status->totals.clipped_samples, record->clipped_samples);
    add_known(&status->totals.resets, record->resets);
    if (changed) {
        save(node, context);
    }
}

void node_hear(Node *node, const Packet *packet, const Address *from, const NodeContext *context)
{
    NodeStatus *status = &node->status;
    bool other_run = packet->header.run != node->starts[0].run;
    if (other_run && status->present && is_earlier_run(node, packet->header.run)) {
        return; /* it was held up on the way */
    }
    node->heard_s = context->now.monotonic_s;
    status->known.last_seen = context->now.wall_s;
    status->known.this_boot = true;
    status->uptime_s = packet->header.uptime_s;
    memcpy(status->known.name, packet->header.name, sizeof status->known.name);
    if (other_run) {
        begin_run(node, &packet->header, context);
    }
    node->starts[0].at_s =
        context->now.monotonic_s - session_age_s(&node->session, 0, context->now.monotonic_s);
    particulars_take(&node->particulars, packet);
    node_view_update(&node->view, packet);
    if (packet->has_info) {
        status->address = address_show(from);
        take_info(node, packet, context);
    }
    for (size_t i = 0; i < packet->record_count; i++) {
        if (packet->records[i].sequence > status->latest.sequence) {
            take_record(node, &packet->records[i], context);
        } else {
            node_judge_past(node, &packet->records[i], context);
        }
    }
    if (status->latest.sequence) {
        status->present = !status->known.stopped;
        node_close_alert(node, ALERT_LOST, context);
        node_close_alert(node, ALERT_UNHEARD, context);
    }
}

void node_set_advertised(Node *node, const Service *service, Now now)
{
    NodeStatus *status = &node->status;
    if (service && !status->advertised) {
        node->advertised_s = now.monotonic_s;
    }
    status->advertised = service != NULL;
    if (service && isnan(status->known.last_seen)) {
        KnownNode *known = &status->known;
        report_text(known->name, sizeof known->name, service->name);
        report_text(known->agent, sizeof known->agent, service->agent);
        report_text(known->room, sizeof known->room, service->room);
        report_text(known->version, sizeof known->version, service->version);
        status->address = address_show(&service->addresses.items[0]);
    }
}

/* The last second that it sent is often the only clue to why a node went. */
static void declare_lost(Node *node, const NodeContext *context)
{
    const Record *last = &node->status.latest;
    char state[48] = "", wifi[48] = "", heat[48] = "", text[TEXT_SIZE];
    if (last->sequence) {
        snprintf(state, sizeof state, " Last known: %s", NODE_STATE_NAMES[last->state]);
    }
    if (isfinite(last->wifi_dbm)) {
        snprintf(wifi, sizeof wifi, ", Wi-Fi at %.0f dBm", last->wifi_dbm);
    }
    if (isfinite(last->temperature_c)) {
        snprintf(heat, sizeof heat, ", CPU at %.0f °C", last->temperature_c);
    }
    snprintf(text, sizeof text, "Nothing comes from the node.%s%s%s%s%s", state, wifi, heat,
             last->undervoltage > 0 ? ", undervoltage" : "", last->sequence ? "." : "");
    node_open_alert(node, ALERT_LOST, text, context);
}

void node_tick(Node *node, const NodeContext *context)
{
    NodeStatus *status = &node->status;
    double now_s = context->now.monotonic_s;
    bool quiet = now_s - node->heard_s > context->config->lost_after;
    bool expected = !isnan(status->known.last_seen) && !status->known.stopped;

    if (status->present && (quiet || now_s - node->saved_s > SAVE_EVERY_S)) {
        status->present = !quiet;
        save(node, context);
    }
    node_tick_review(node, context);
    if (expected && quiet && !status->alerts[ALERT_LOST].open) {
        status->listed = true;
        declare_lost(node, context);
    }
    /* An advertisement from before the last packet is only one that has not expired yet. */
    if (expected || !status->advertised) {
        node_close_alert(node, ALERT_UNHEARD, context);
    } else if (node->advertised_s >= node->heard_s &&
               now_s - node->advertised_s > UNHEARD_AFTER_S) {
        status->listed = true;
        node_open_alert(node, ALERT_UNHEARD,
                        "The node is on the network, but no report comes from it.", context);
    }
    if (now_s - fmax(node->starts[0].at_s, node->added_s) > RESTART_WINDOW_S) {
        node_close_alert(node, ALERT_RESTART_LOOP, context);
    }
}

void node_redate(Node *node, double step_s)
{
    NodeStatus *status = &node->status;
    status->known.last_seen += status->known.this_boot ? step_s : 0;
    for (int kind = 0; kind < NODE_ALERT_COUNT; kind++) {
        status->alerts[kind].since += status->alerts[kind].this_boot ? step_s : 0;
    }
}

void node_forget(Node *node, const char *reason, const NodeContext *context)
{
    node_judge_run(node, 0, context);
    for (AlertKind kind = 0; kind < (AlertKind)NODE_ALERT_COUNT; kind++) {
        node_close_alert(node, kind, context);
    }
    if (!isnan(node->status.known.last_seen)) {
        node_tell(node, SEVERITY_INFO, "forgotten", reason, context);
        node->status.known.forgotten = true;
        save(node, context);
    }
}
