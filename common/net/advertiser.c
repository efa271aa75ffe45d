#include "common/net/advertiser.h"

#include <avahi-common/alternative.h>
#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <stdio.h>

#include "common/log.h"
#include "common/net/service.h"

static const double RETRY_S = 1;

void advertiser_init(Advertiser *advertiser, ServiceKind kind, const Service *self)
{
    *advertiser = (Advertiser){.kind = kind};
    /* Many hosts that start from one name take minutes to settle, so the ID is part of it. */
    char name[40];
    report_text(name, sizeof name, self->name);
    snprintf(advertiser->instance, sizeof advertiser->instance, "%s (%s)", name,
             id_show(self->id).text);
}

void advertiser_withdraw(Advertiser *advertiser)
{
    if (advertiser->group) {
        avahi_entry_group_free(advertiser->group);
        advertiser->group = NULL;
    }
    advertiser->state = AVAHI_ENTRY_GROUP_UNCOMMITED;
}

static void on_group_state(AvahiEntryGroup *group, AvahiEntryGroupState state, void *context)
{
    (void)group;
    Advertiser *advertiser = context;
    advertiser->state = state;
}

static void take_another_name(Advertiser *advertiser)
{
    char *other = avahi_alternative_service_name(advertiser->instance);
    if (other) {
        log_warning("\"%s\" is advertised already, so this is \"%s\"; if both are running, give "
                    "them different names",
                    advertiser->instance, other);
        report_text(advertiser->instance, sizeof advertiser->instance, other);
    }
    avahi_free(other);
}

/* Returns Avahi's code. */
static int publish(Advertiser *advertiser, AvahiClient *client, const Service *self)
{
    advertiser->group = avahi_entry_group_new(client, on_group_state, advertiser);
    if (!advertiser->group) {
        return avahi_client_errno(client);
    }
    AvahiStringList *txt = service_to_txt(self);
    int result = avahi_entry_group_add_service_strlst(
        advertiser->group, AVAHI_IF_UNSPEC, AVAHI_PROTO_UNSPEC, 0, advertiser->instance,
        service_type(advertiser->kind), NULL, NULL, self->port, txt);
    avahi_string_list_free(txt);
    return result == AVAHI_OK ? avahi_entry_group_commit(advertiser->group) : result;
}

static int update(Advertiser *advertiser, const Service *self)
{
    AvahiStringList *txt = service_to_txt(self);
    int result = avahi_entry_group_update_service_txt_strlst(
        advertiser->group, AVAHI_IF_UNSPEC, AVAHI_PROTO_UNSPEC, 0, advertiser->instance,
        service_type(advertiser->kind), NULL, txt);
    avahi_string_list_free(txt);
    return result;
}

static int bring_up_to_date(Advertiser *advertiser, AvahiClient *client, const Service *self)
{
    if (!advertiser->group) {
        return publish(advertiser, client, self);
    }
    if (advertiser->state == AVAHI_ENTRY_GROUP_COLLISION) {
        return AVAHI_ERR_COLLISION;
    }
    if (advertiser->state == AVAHI_ENTRY_GROUP_FAILURE) {
        return AVAHI_ERR_FAILURE;
    }
    return service_equal(self, &advertiser->advertised) ? AVAHI_OK : update(advertiser, self);
}

void advertiser_tend(Advertiser *advertiser, AvahiClient *client, const Service *self, double now_s)
{
    if (advertiser->kind == SERVICE_NONE || now_s < advertiser->retry_s) {
        return;
    }
    int result = bring_up_to_date(advertiser, client, self);
    if (result == AVAHI_OK) {
        advertiser->advertised = *self;
        advertiser->refused = false;
        return;
    }
    advertiser_withdraw(advertiser);
    advertiser->retry_s = now_s + RETRY_S;
    if (result == AVAHI_ERR_COLLISION) {
        take_another_name(advertiser);
    } else if (!advertiser->refused) {
        log_warning("Avahi does not advertise this machine (%s); still trying",
                    avahi_strerror(result));
        advertiser->refused = true;
    }
}
