#include "common/net/browser.h"

#include <avahi-client/lookup.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/net/service.h"

/* The daemon allows a client 1,024 objects, and each sighting has a resolver. */
enum { MAX_SIGHTINGS = 1000 };

/* A daemon that restarts says goodbye for its services, which have not gone anywhere. */
static const double LINGER_S = 8;
static const double RETRY_S = 2;
/* A resolver reports changes, but has been known to keep a stale address. */
static const double REFRESH_S = 60;

/* Avahi reports a service once for each interface and IP version. */
typedef struct {
    Browser *browser;
    AvahiIfIndex interface;
    AvahiProtocol protocol;
    char instance[NAME_SIZE];
    AvahiServiceResolver *resolver;
    double resolve_s; /* when to make a new resolver */
    double forget_s;  /* infinite while the daemon lists it */
    bool wanted;      /* resolved, and of this ensemble */
    Service service;
} Sighting;

struct Browser {
    ServiceKind kind;
    Service self;
    AvahiServiceBrowser *browsing;
    bool failed, changed;
    double retry_s;
    size_t count;
    Sighting *sightings[MAX_SIGHTINGS];
};

Browser *browser_new(ServiceKind kind, const Service *self)
{
    Browser *browser = allocate(1, sizeof *browser);
    browser->kind = kind;
    browser->self = *self;
    return browser;
}

static void stop_resolving(Sighting *sighting)
{
    if (sighting->resolver) {
        avahi_service_resolver_free(sighting->resolver);
        sighting->resolver = NULL;
    }
}

void browser_detach(Browser *browser)
{
    for (size_t i = 0; i < browser->count; i++) {
        stop_resolving(browser->sightings[i]);
    }
    if (browser->browsing) {
        avahi_service_browser_free(browser->browsing);
        browser->browsing = NULL;
    }
    browser->failed = false;
}

void browser_free(Browser *browser)
{
    browser_detach(browser);
    for (size_t i = 0; i < browser->count; i++) {
        free(browser->sightings[i]);
    }
    free(browser);
}

static Address socket_address(const AvahiAddress *given, AvahiIfIndex interface, uint16_t port)
{
    Address address = {.v6 = {0}};
    if (given->proto == AVAHI_PROTO_INET) {
        address.v4.sin_family = AF_INET;
        address.v4.sin_addr.s_addr = given->data.ipv4.address;
    } else {
        address.v6.sin6_family = AF_INET6;
        memcpy(&address.v6.sin6_addr, given->data.ipv6.address, sizeof address.v6.sin6_addr);
        address.v6.sin6_scope_id = IN6_IS_ADDR_LINKLOCAL(&address.v6.sin6_addr) ? interface : 0;
    }
    address_set_port(&address, port);
    return address;
}

static void on_resolved(AvahiServiceResolver *resolver, AvahiIfIndex interface,
                        AvahiProtocol protocol, AvahiResolverEvent event, const char *instance,
                        const char *type, const char *domain, const char *host,
                        const AvahiAddress *address, uint16_t port, AvahiStringList *txt,
                        AvahiLookupResultFlags flags, void *context)
{
    (void)resolver, (void)protocol, (void)instance, (void)type, (void)domain, (void)host;
    (void)flags;
    Sighting *sighting = context;
    if (event != AVAHI_RESOLVER_FOUND || !address) {
        sighting->resolve_s = clock_monotonic_s() + RETRY_S;
        return;
    }
    const Service *self = &sighting->browser->self;
    Service *service = &sighting->service;
    sighting->wanted = service_from_txt(txt, service) && service->id != self->id &&
                       strcmp(service->ensemble, self->ensemble) == 0;
    service->port = port;
    service->addresses = (AddressList){{socket_address(address, interface, port)}, 1};
    sighting->browser->changed = true;
}

static Sighting *find_sighting(Browser *browser, AvahiIfIndex interface, AvahiProtocol protocol,
                               const char *instance)
{
    for (size_t i = 0; i < browser->count; i++) {
        Sighting *sighting = browser->sightings[i];
        if (sighting->interface == interface && sighting->protocol == protocol &&
            strcmp(sighting->instance, instance) == 0) {
            return sighting;
        }
    }
    return NULL;
}

static Sighting *add_sighting(Browser *browser, AvahiIfIndex interface, AvahiProtocol protocol,
                              const char *instance)
{
    if (browser->count == MAX_SIGHTINGS || strlen(instance) >= NAME_SIZE) {
        return NULL;
    }
    Sighting *sighting = allocate(1, sizeof *sighting);
    *sighting = (Sighting){.browser = browser, .interface = interface, .protocol = protocol};
    memcpy(sighting->instance, instance, strlen(instance) + 1);
    browser->sightings[browser->count++] = sighting;
    return sighting;
}

static void on_browsed(AvahiServiceBrowser *browsing, AvahiIfIndex interface,
                       AvahiProtocol protocol, AvahiBrowserEvent event, const char *instance,
                       const char *type, const char *domain, AvahiLookupResultFlags flags,
                       void *context)
{
    (void)browsing, (void)type, (void)domain, (void)flags;
    Browser *browser = context;
    browser->failed |= event == AVAHI_BROWSER_FAILURE;
    if (event != AVAHI_BROWSER_NEW && event != AVAHI_BROWSER_REMOVE) {
        return;
    }
    bool present = event == AVAHI_BROWSER_NEW;
    Sighting *sighting = find_sighting(browser, interface, protocol, instance);
    if (!sighting && present) {
        sighting = add_sighting(browser, interface, protocol, instance);
    }
    if (sighting) {
        sighting->resolve_s = 0;
        sighting->forget_s = present ? INFINITY : clock_monotonic_s() + LINGER_S;
        browser->changed = true;
    }
}

static void start_browsing(Browser *browser, AvahiClient *client, double now_s)
{
    /* The new daemon has this long to confirm what the last one found. */
    for (size_t i = 0; i < browser->count; i++) {
        browser->sightings[i]->forget_s = now_s + LINGER_S;
    }
    browser->retry_s = now_s + RETRY_S;
    browser->browsing =
        avahi_service_browser_new(client, AVAHI_IF_UNSPEC, AVAHI_PROTO_UNSPEC,
                                  service_type(browser->kind), NULL, 0, on_browsed, browser);
}

static bool is_present(const Sighting *sighting)
{
    return isinf(sighting->forget_s);
}

static void tend_resolver(Sighting *sighting, AvahiClient *client, double now_s)
{
    if (now_s < sighting->resolve_s) {
        return;
    }
    stop_resolving(sighting);
    if (is_present(sighting)) {
        sighting->resolver =
            avahi_service_resolver_new(client, sighting->interface, sighting->protocol,
                                       sighting->instance, service_type(sighting->browser->kind),
                                       NULL, sighting->protocol, 0, on_resolved, sighting);
        sighting->resolve_s = now_s + (sighting->resolver ? REFRESH_S : RETRY_S);
    }
}

void browser_tend(Browser *browser, AvahiClient *client, double now_s)
{
    if (browser->failed) {
        browser_detach(browser);
    }
    if (!browser->browsing && browser->kind != SERVICE_NONE && now_s >= browser->retry_s) {
        start_browsing(browser, client, now_s);
    }
    if (!browser->browsing) {
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; i < browser->count; i++) {
        Sighting *sighting = browser->sightings[i];
        if (now_s < sighting->forget_s) {
            tend_resolver(sighting, client, now_s);
            browser->sightings[kept++] = sighting;
        } else {
            stop_resolving(sighting);
            free(sighting);
            browser->changed = true;
        }
    }
    browser->count = kept;
}

/* Returns the new count. */
static size_t merge(Service *list, size_t count, const Service *service)
{
    size_t place = 0;
    while (place < count && list[place].id < service->id) {
        place++;
    }
    if (place < count && list[place].id == service->id) {
        if (list[place].port == service->port) {
            address_list_add(&list[place].addresses, &service->addresses.items[0]);
        }
        return count;
    }
    if (count == DISCOVERY_MAX_SERVICES) {
        return count;
    }
    memmove(list + place + 1, list + place, (count - place) * sizeof *list);
    list[place] = *service;
    return count + 1;
}

static size_t merge_sightings(const Browser *browser, bool present, Service *list, size_t count)
{
    for (size_t i = 0; i < browser->count; i++) {
        const Sighting *sighting = browser->sightings[i];
        if (sighting->wanted && is_present(sighting) == present) {
            count = merge(list, count, &sighting->service);
        }
    }
    return count;
}

Service *browser_take_list(Browser *browser, size_t *count)
{
    if (!browser->changed) {
        return NULL;
    }
    browser->changed = false;
    Service *list = allocate(min_size(browser->count + 1, DISCOVERY_MAX_SERVICES), sizeof *list);
    /* What is present goes first, so that it outranks what only lingers. */
    *count = merge_sightings(browser, false, list, merge_sightings(browser, true, list, 0));
    return list;
}
