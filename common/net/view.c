#include "common/net/view.h"

#include <string.h>

void node_view_init(NodeView *view)
{
    memset(view, 0, sizeof *view);
    view->info = node_info_unknown();
    view->meters = record_unknown().meters;
}

static void merge_readings(Readings *all, const Readings *part)
{
    if (all->layout != part->layout) {
        all->layout = part->layout;
        all->count = all->value_count = 0;
    }
    for (size_t i = 0; i < part->count; i++) {
        const NamedReading *reading = &part->items[i];
        const float *values = part->values + reading->first;
        const NamedReading *known = readings_named(all, reading->name);
        if (!known) {
            readings_append(all, reading->name, reading->unit, values, reading->count);
        } else if (known->count == reading->count) {
            memcpy(all->values + known->first, values, reading->count * sizeof *values);
        }
    }
}

/* The list grows only where it has no gap, so a lost packet never shows a link that is not. */
static void merge_links(NodeView *view, const Packet *packet)
{
    view->link_count = min_size(view->link_count, packet->link_total);
    if (packet->link_first <= view->link_count) {
        memcpy(view->links + packet->link_first, packet->links,
               packet->link_count * sizeof *view->links);
        view->link_count = max_size(view->link_count, packet->link_first + packet->link_count);
    }
}

void node_view_update(NodeView *view, const Packet *packet)
{
    if (packet->has_info) {
        view->info = packet->info;
    }
    if (packet->has_meters) {
        view->meters = packet->meters;
        merge_readings(&view->readings, &packet->readings);
    }
    if (packet->has_links) {
        merge_links(view, packet);
    }
}
