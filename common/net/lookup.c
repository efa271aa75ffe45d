#include "common/net/lookup.h"

#include <netdb.h>
#include <stdlib.h>
#include <time.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/net/thread.h"

enum { REFRESH_S = 30, RETRY_S = 2 };

struct Lookup {
    Endpoint endpoint;
    bool threaded;
    pthread_t thread;

    pthread_mutex_t mutex;
    pthread_cond_t released_changed;
    bool released; /* the thread then frees all of this */
    AddressList addresses;
};

static void destroy(Lookup *lookup)
{
    pthread_cond_destroy(&lookup->released_changed);
    pthread_mutex_destroy(&lookup->mutex);
    free(lookup);
}

/* Returns getaddrinfo()'s code. */
static int resolve(const Endpoint *endpoint, AddressList *addresses)
{
    struct addrinfo hints = {.ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    int failure = getaddrinfo(endpoint->host, NULL, &hints, &found);
    if (failure) {
        return failure;
    }
    for (const struct addrinfo *item = found; item; item = item->ai_next) {
        Address address = address_from_socket(item->ai_addr);
        address_set_port(&address, endpoint->port);
        address_list_add(addresses, &address);
    }
    freeaddrinfo(found);
    return 0;
}

/* False once the look-up is no longer wanted. */
static bool publish_and_wait(Lookup *lookup, const AddressList *addresses)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec += addresses->count ? REFRESH_S : RETRY_S;

    pthread_mutex_lock(&lookup->mutex);
    if (addresses->count) {
        lookup->addresses = *addresses;
    }
    int timed_out = 0;
    while (!lookup->released && !timed_out) {
        timed_out = pthread_cond_clockwait(&lookup->released_changed, &lookup->mutex,
                                           CLOCK_MONOTONIC, &until);
    }
    bool wanted = !lookup->released;
    pthread_mutex_unlock(&lookup->mutex);
    return wanted;
}

static void *run(void *argument)
{
    Lookup *lookup = argument;
    bool failing = false;
    AddressList addresses;
    do {
        addresses.count = 0;
        int failure = resolve(&lookup->endpoint, &addresses);
        if (failure && !failing) {
            log_warning("cannot find %s (%s); still trying", lookup->endpoint.host,
                        gai_strerror(failure));
        }
        failing = failure != 0;
    } while (publish_and_wait(lookup, &addresses));
    destroy(lookup);
    return NULL;
}

Lookup *lookup_new(const Endpoint *endpoint)
{
    Lookup *lookup = allocate(1, sizeof *lookup);
    lookup->endpoint = *endpoint;
    pthread_mutex_init(&lookup->mutex, NULL);
    pthread_cond_init(&lookup->released_changed, NULL);
    if (address_from_number(endpoint->host, endpoint->port, &lookup->addresses.items[0])) {
        lookup->addresses.count = 1;
    } else {
        lookup->threaded = true;
        lookup->thread = thread_start("lookup", run, lookup);
    }
    return lookup;
}

void lookup_free(Lookup *lookup)
{
    if (!lookup) {
        return;
    }
    if (!lookup->threaded) {
        destroy(lookup);
        return;
    }
    pthread_t thread = lookup->thread;
    pthread_mutex_lock(&lookup->mutex);
    lookup->released = true;
    pthread_cond_signal(&lookup->released_changed);
    pthread_mutex_unlock(&lookup->mutex);
    thread_release(thread, 0.02);
}

AddressList lookup_addresses(Lookup *lookup)
{
    pthread_mutex_lock(&lookup->mutex);
    AddressList addresses = lookup->addresses;
    pthread_mutex_unlock(&lookup->mutex);
    return addresses;
}
