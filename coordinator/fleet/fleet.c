#include "coordinator/fleet/fleet.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

static const double DAY_S = 86400;
static const double STRANGER_KEPT_S = 30; /* for its handshake */

struct Fleet {
    const FleetConfig *config;
    const AlertConfig *alerts;
    FleetListener listener;
    pthread_mutex_t lock;
    Node **nodes; /* in order of ID */
    size_t count;
};

Fleet *fleet_new(const FleetConfig *config, const AlertConfig *alerts, FleetListener listener)
{
    Fleet *fleet = allocate(1, sizeof *fleet);
    *fleet = (Fleet){.config = config, .alerts = alerts, .listener = listener};
    fleet->nodes = allocate(config->max_nodes, sizeof(Node *));
    pthread_mutex_init(&fleet->lock, NULL);
    return fleet;
}

void fleet_free(Fleet *fleet)
{
    if (!fleet) {
        return;
    }
    for (size_t i = 0; i < fleet->count; i++) {
        node_free(fleet->nodes[i]);
    }
    pthread_mutex_destroy(&fleet->lock);
    free(fleet->nodes);
    free(fleet);
}

/* Where the ID is or belongs. */
static size_t place_of(const Fleet *fleet, Id id)
{
    size_t low = 0, high = fleet->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (fleet->nodes[middle]->status.known.id < id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static Node *find(const Fleet *fleet, Id id)
{
    size_t place = place_of(fleet, id);
    bool found = place < fleet->count && fleet->nodes[place]->status.known.id == id;
    return found ? fleet->nodes[place] : NULL;
}

static Node *find_or_add(Fleet *fleet, Id id, Now now)
{
    Node *node = find(fleet, id);
    if (node || fleet->count == (size_t)fleet->config->max_nodes) {
        return node;
    }
    size_t place = place_of(fleet, id);
    memmove(fleet->nodes + place + 1, fleet->nodes + place,
            (fleet->count++ - place) * sizeof(Node *));
    fleet->nodes[place] = node_new(id, now);
    return fleet->nodes[place];
}

static bool is_called(const Node *node, const char *name_or_id)
{
    const KnownNode *known = &node->status.known;
    return strcmp(known->name, name_or_id) == 0 || strcmp(id_show(known->id).text, name_or_id) == 0;
}

void fleet_restore_node(Fleet *fleet, const KnownNode *known, Now now)
{
    pthread_mutex_lock(&fleet->lock);
    Node *node = find_or_add(fleet, known->id, now);
    if (node) {
        node->status.known = *known;
        node->status.listed = true;
    }
    pthread_mutex_unlock(&fleet->lock);
}

void fleet_restore_alert(Fleet *fleet, const LogEvent *opened)
{
    pthread_mutex_lock(&fleet->lock);
    Node *node = find(fleet, opened->node);
    const AlertType *type = alert_type_named(opened->kind);
    if (node && type && type - ALERT_TYPES < NODE_ALERT_COUNT) {
        AlertKind kind = (AlertKind)(type - ALERT_TYPES);
        const KnownNode *known = &node->status.known;
        Alert *alert = &node->status.alerts[kind];
        alert->open = !alert_is_ignored(fleet->alerts, kind, known->name, known->agent);
        alert->this_boot = opened->this_boot;
        alert->since = opened->time;
        report_text(alert->text, sizeof alert->text, opened->text);
    }
    pthread_mutex_unlock(&fleet->lock);
}

Session *fleet_session(Fleet *fleet, Id id, Now now)
{
    pthread_mutex_lock(&fleet->lock);
    Node *node = find_or_add(fleet, id, now);
    pthread_mutex_unlock(&fleet->lock);
    return node ? &node->session : NULL;
}

void fleet_hear(Fleet *fleet, const Packet *packet, const Address *from, Now now)
{
    pthread_mutex_lock(&fleet->lock);
    Node *node = find(fleet, packet->header.node);
    if (node) {
        node_hear(node, packet, from, &(NodeContext){fleet->alerts, fleet->listener, now});
    }
    pthread_mutex_unlock(&fleet->lock);
}

void fleet_set_advertised(Fleet *fleet, const Service *services, size_t count, Now now)
{
    pthread_mutex_lock(&fleet->lock);
    for (size_t i = 0; i < count; i++) {
        find_or_add(fleet, services[i].id, now);
    }
    for (size_t n = 0; n < fleet->count; n++) {
        const Service *service = NULL;
        for (size_t i = 0; i < count; i++) {
            service = services[i].id == fleet->nodes[n]->status.known.id ? &services[i] : service;
        }
        node_set_advertised(fleet->nodes[n], service, now);
    }
    pthread_mutex_unlock(&fleet->lock);
}

/* Two machines that ran side by side under one name are two nodes, and either can be lost. */
static bool is_replaced(const Fleet *fleet, const Node *old)
{
    for (size_t i = 0; i < fleet->count; i++) {
        const Node *other = fleet->nodes[i];
        if (other->status.present && other->added_s > old->heard_s &&
            strcmp(other->status.known.name, old->status.known.name) == 0) {
            return true;
        }
    }
    return false;
}

/* NULL while the node should stay. */
static const char *reason_to_forget(const Fleet *fleet, const Node *node, Now now)
{
    const NodeStatus *status = &node->status;
    double quiet_s = now.monotonic_s - node->heard_s;
    if (isnan(status->known.last_seen)) {
        bool gone = !status->advertised && (status->listed || quiet_s > STRANGER_KEPT_S);
        return gone ? "It never reported." : NULL;
    }
    if (quiet_s <= fleet->alerts->lost_after) {
        return NULL;
    }
    for (size_t i = 0; i < fleet->config->retired.count; i++) {
        if (is_called(node, fleet->config->retired.items[i].text)) {
            return "The config lists it as retired.";
        }
    }
    if (now.wall_s - status->known.last_seen > fleet->config->forget_after * DAY_S) {
        return "It has been away for too long to be expected.";
    }
    return is_replaced(fleet, node) ? "Another machine has taken over its name." : NULL;
}

void fleet_tick(Fleet *fleet, Now now)
{
    const NodeContext context = {fleet->alerts, fleet->listener, now};
    pthread_mutex_lock(&fleet->lock);
    for (size_t i = fleet->count; i-- > 0;) {
        Node *node = fleet->nodes[i];
        const char *reason = reason_to_forget(fleet, node, now);
        if (reason) {
            node_forget(node, reason, &context);
            memmove(fleet->nodes + i, fleet->nodes + i + 1, (--fleet->count - i) * sizeof(Node *));
            node_free(node);
        } else {
            node_tick(node, &context);
        }
    }
    pthread_mutex_unlock(&fleet->lock);
}

void fleet_redate(Fleet *fleet, double step_s)
{
    pthread_mutex_lock(&fleet->lock);
    for (size_t i = 0; i < fleet->count; i++) {
        node_redate(fleet->nodes[i], step_s);
    }
    pthread_mutex_unlock(&fleet->lock);
}

static int compare_names(const void *a, const void *b)
{
    return strverscmp((*(const KnownNode *const *)a)->name, (*(const KnownNode *const *)b)->name);
}

NodeList fleet_list(Fleet *fleet)
{
    NodeList list = {.ids = allocate(fleet->config->max_nodes, sizeof(Id))};
    const KnownNode **listed = allocate(fleet->config->max_nodes, sizeof(KnownNode *));
    pthread_mutex_lock(&fleet->lock);
    for (size_t i = 0; i < fleet->count; i++) {
        if (fleet->nodes[i]->status.listed) {
            listed[list.count++] = &fleet->nodes[i]->status.known;
        }
    }
    qsort(listed, list.count, sizeof(KnownNode *), compare_names);
    for (size_t i = 0; i < list.count; i++) {
        list.ids[i] = listed[i]->id;
    }
    pthread_mutex_unlock(&fleet->lock);
    free(listed);
    return list;
}

bool fleet_copy(Fleet *fleet, Id id, NodeStatus *status, NodeView *view)
{
    pthread_mutex_lock(&fleet->lock);
    const Node *node = find(fleet, id);
    if (node) {
        *status = node->status;
    }
    if (node && view) {
        *view = node->view;
    }
    pthread_mutex_unlock(&fleet->lock);
    return node != NULL;
}

Id fleet_find(Fleet *fleet, const char *name_or_id)
{
    Id id = 0;
    pthread_mutex_lock(&fleet->lock);
    for (size_t i = 0; i < fleet->count; i++) {
        const Node *node = fleet->nodes[i];
        if (node->status.listed && is_called(node, name_or_id) && (!id || node->status.present)) {
            id = node->status.known.id;
        }
    }
    pthread_mutex_unlock(&fleet->lock);
    return id;
}
