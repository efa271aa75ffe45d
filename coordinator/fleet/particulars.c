#include "coordinator/fleet/particulars.h"

#include "coordinator/fleet/rules.h"

static void keep(Particulars *particulars, TroubleKind kind, double uptime_s, const char *text)
{
    Trouble *oldest = particulars->items;
    for (Trouble *kept = oldest; kept < particulars->items + particulars->count; kept++) {
        if (kept->kind == kind && kept->uptime_s == uptime_s) {
            return;
        }
        oldest = kept->uptime_s < oldest->uptime_s ? kept : oldest;
    }
    Trouble *place =
        particulars->count < PARTICULARS_KEPT ? &particulars->items[particulars->count++] : oldest;
    *place = (Trouble){.kind = kind, .uptime_s = uptime_s};
    report_text(place->text, sizeof place->text, text);
}

void particulars_take(Particulars *particulars, const Packet *packet)
{
    for (size_t i = 0; i < packet->event_count; i++) {
        const Event *event = &packet->events[i];
        TroubleKind kind = trouble_named(event->kind);
        if (kind < TROUBLE_KIND_COUNT) {
            keep(particulars, kind, event->uptime_s, event->text);
        }
    }
    for (size_t i = 0; i < packet->troubles.count; i++) {
        const Trouble *trouble = &packet->troubles.items[i];
        keep(particulars, trouble->kind, trouble->uptime_s, trouble->text);
    }
}

const char *particulars_text(const Particulars *particulars, AlertKind kind, double uptime_s)
{
    const Trouble *last = NULL;
    for (size_t i = 0; i < particulars->count; i++) {
        const Trouble *kept = &particulars->items[i];
        if (alert_of_trouble(kept->kind) == kind && kept->uptime_s <= uptime_s &&
            (!last || kept->uptime_s > last->uptime_s)) {
            last = kept;
        }
    }
    return last ? last->text : NULL;
}
