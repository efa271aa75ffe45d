/* Advertising and browsing through Avahi, in a thread of its own. It waits for a daemon that is
 * missing, starts again after one that restarts, renames itself after a collision and follows
 * changes of address. No call here waits for the daemon. Any thread but the audio thread.
 *
 * Advertisements are not authenticated, and a machine that loses power stays listed for long:
 * they say where to try, and only packets say who is there. */
#pragma once

#include "common/net/address.h"
#include "common/net/report.h"

enum { DISCOVERY_MAX_SERVICES = 256 };

typedef enum {
    SERVICE_NONE,
    SERVICE_NODE,        /* _shoal._udp */
    SERVICE_COORDINATOR, /* _shoal-monitor._udp */
} ServiceKind;

typedef struct {
    Id id;
    char name[NAME_SIZE];
    char ensemble[NAME_SIZE];
    char agent[NAME_SIZE];
    char room[NAME_SIZE];
    uint16_t port;      /* of its OSC socket */
    uint16_t link_port; /* for peer audio; 0 when that is off */

    /* Only in what is found. */
    char version[WORD_SIZE];
    AddressList addresses; /* at least one, each with `port` */
} Service;

typedef struct Discovery Discovery;

/* Advertises `self` as one kind and browses for another; either may be SERVICE_NONE. It finds
 * only services with self's ensemble and another ID. */
Discovery *discovery_new(const Service *self, ServiceKind advertise, ServiceKind browse);
void discovery_free(Discovery *discovery);

/* Changes what is advertised, but for the ID, the ensemble and the port. */
void discovery_update(Discovery *discovery, const Service *self);

/* Copies what has been found, in order of ID, and returns how many. The list outlasts the daemon
 * and its restart, so that those who use it carry on meanwhile. */
size_t discovery_list(Discovery *discovery, Service *services, size_t capacity);

/* Grows when the list changes, and costs almost nothing. */
uint64_t discovery_generation(Discovery *discovery);

/* Whether a daemon is answering. */
bool discovery_running(Discovery *discovery);
