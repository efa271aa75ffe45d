/* Keeps one service advertised through a running Avahi client. Private to discovery.c, and used
 * only on its thread. */
#pragma once

#include <avahi-client/publish.h>

#include "common/net/discovery.h"

typedef struct {
    ServiceKind kind;
    char instance[NAME_SIZE]; /* its DNS-SD name, which only people read */
    AvahiEntryGroup *group;
    AvahiEntryGroupState state;
    Service advertised;
    double retry_s;
    bool refused;
} Advertiser;

void advertiser_init(Advertiser *advertiser, ServiceKind kind, const Service *self);

/* Does whatever is due: publishes, follows changes in `self`, renames after a collision. */
void advertiser_tend(Advertiser *advertiser, AvahiClient *client, const Service *self,
                     double now_s);

/* Call it before the client is freed, and while the host has no name. */
void advertiser_withdraw(Advertiser *advertiser);
