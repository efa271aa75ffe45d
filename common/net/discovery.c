#include "common/net/discovery.h"

#include <avahi-common/simple-watch.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/advertiser.h"
#include "common/net/browser.h"
#include "common/net/service.h"
#include "common/net/thread.h"

enum { TICK_MS = 100 };
static const double RECONNECT_S = 1;

struct Discovery {
    pthread_t thread;
    atomic_bool running;
    atomic_uint generation;
    atomic_bool released; /* the thread then frees all of this */

    pthread_mutex_t mutex;
    Service self;
    Service *found;
    size_t found_count;

    /* The thread's own. */
    AvahiSimplePoll *poll;
    AvahiClient *client;
    AvahiClientState state;
    double reconnect_s;
    bool absence_logged;
    Advertiser advertiser;
    Browser *browser;
};

static void on_client_state(AvahiClient *client, AvahiClientState state, void *context)
{
    (void)client;
    Discovery *discovery = context;
    discovery->state = state;
}

static void disconnect(Discovery *discovery)
{
    advertiser_withdraw(&discovery->advertiser);
    browser_detach(discovery->browser);
    if (discovery->client) {
        avahi_client_free(discovery->client);
        discovery->client = NULL;
    }
}

/* AVAHI_CLIENT_NO_FAIL waits for a late daemon, but not for a late D-Bus, and does not outlive a
 * restart of either. */
static void tend_client(Discovery *discovery, double now_s)
{
    if (discovery->client && discovery->state == AVAHI_CLIENT_FAILURE) {
        disconnect(discovery);
    }
    if (!discovery->client && now_s >= discovery->reconnect_s) {
        discovery->reconnect_s = now_s + RECONNECT_S;
        discovery->client =
            avahi_client_new(avahi_simple_poll_get(discovery->poll), AVAHI_CLIENT_NO_FAIL,
                             on_client_state, discovery, NULL);
    }
}

static bool note_presence(Discovery *discovery)
{
    bool present = discovery->client && discovery->state != AVAHI_CLIENT_CONNECTING &&
                   discovery->state != AVAHI_CLIENT_FAILURE;
    if (!present && !discovery->absence_logged) {
        log_warning("avahi-daemon is not running; discovery waits for it");
    } else if (present && discovery->absence_logged) {
        log_info("avahi-daemon is running; discovery is on");
    }
    discovery->absence_logged = !present;
    atomic_store(&discovery->running, present);
    return present;
}

static void tend_advertisement(Discovery *discovery, double now_s)
{
    pthread_mutex_lock(&discovery->mutex);
    Service self = discovery->self;
    pthread_mutex_unlock(&discovery->mutex);

    if (discovery->state == AVAHI_CLIENT_S_RUNNING) {
        advertiser_tend(&discovery->advertiser, discovery->client, &self, now_s);
    } else {
        advertiser_withdraw(&discovery->advertiser); /* the host is being renamed */
    }
}

static void publish_list(Discovery *discovery)
{
    size_t count = 0;
    Service *list = browser_take_list(discovery->browser, &count);
    if (!list) {
        return;
    }
    pthread_mutex_lock(&discovery->mutex);
    bool same = count == discovery->found_count;
    for (size_t i = 0; same && i < count; i++) {
        same = service_equal(&list[i], &discovery->found[i]);
    }
    free(discovery->found);
    discovery->found = list;
    discovery->found_count = count;
    atomic_fetch_add(&discovery->generation, !same);
    pthread_mutex_unlock(&discovery->mutex);
}

static void destroy(Discovery *discovery)
{
    disconnect(discovery);
    browser_free(discovery->browser);
    if (discovery->poll) {
        avahi_simple_poll_free(discovery->poll);
    }
    pthread_mutex_destroy(&discovery->mutex);
    free(discovery->found);
    free(discovery);
}

/* Avahi's callbacks only take notes. The work is done here, where nothing is in mid-call. */
static void *run(void *argument)
{
    Discovery *discovery = argument;
    while (!atomic_load(&discovery->released)) {
        if (!discovery->poll && !(discovery->poll = avahi_simple_poll_new())) {
            clock_sleep(RECONNECT_S);
            continue;
        }
        double now_s = clock_monotonic_s();
        tend_client(discovery, now_s);
        if (note_presence(discovery)) {
            tend_advertisement(discovery, now_s);
            browser_tend(discovery->browser, discovery->client, now_s);
        }
        publish_list(discovery);
        if (avahi_simple_poll_iterate(discovery->poll, TICK_MS) != 0) {
            /* A loop that has failed cannot be used again. */
            disconnect(discovery);
            avahi_simple_poll_free(discovery->poll);
            discovery->poll = NULL;
        }
    }
    destroy(discovery);
    return NULL;
}

Discovery *discovery_new(const Service *self, ServiceKind advertise, ServiceKind browse)
{
    Discovery *discovery = allocate(1, sizeof *discovery);
    pthread_mutex_init(&discovery->mutex, NULL);
    discovery->self.id = self->id;
    discovery->self.port = self->port;
    report_text(discovery->self.ensemble, NAME_SIZE, self->ensemble);
    discovery_update(discovery, self);
    advertiser_init(&discovery->advertiser, advertise, &discovery->self);
    discovery->browser = browser_new(browse, &discovery->self);
    discovery->thread = thread_start("discovery", run, discovery);
    return discovery;
}

void discovery_free(Discovery *discovery)
{
    if (discovery) {
        pthread_t thread = discovery->thread;
        atomic_store(&discovery->released, true);
        thread_release(thread, 0.5); /* a frozen daemon holds each call for 25 s */
    }
}

void discovery_update(Discovery *discovery, const Service *self)
{
    pthread_mutex_lock(&discovery->mutex);
    report_text(discovery->self.name, NAME_SIZE, self->name);
    report_text(discovery->self.agent, NAME_SIZE, self->agent);
    report_text(discovery->self.room, NAME_SIZE, self->room);
    discovery->self.link_port = self->link_port;
    pthread_mutex_unlock(&discovery->mutex);
}

size_t discovery_list(Discovery *discovery, Service *services, size_t capacity)
{
    pthread_mutex_lock(&discovery->mutex);
    size_t count = min_size(capacity, discovery->found_count);
    for (size_t i = 0; i < count; i++) {
        services[i] = discovery->found[i];
    }
    pthread_mutex_unlock(&discovery->mutex);
    return count;
}

uint64_t discovery_generation(Discovery *discovery)
{
    return atomic_load(&discovery->generation);
}

bool discovery_running(Discovery *discovery)
{
    return atomic_load(&discovery->running);
}
