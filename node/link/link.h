/* A node's shared sound on a real network: peers and listening in. A thread of its own does all the
 * work, and meets the audio thread only through rings.
 *
 * Stop it and start another when the sample rate changes. While the audio thread stands still the
 * node sends nothing and its peers fade it out. */
#pragma once

#include "common/net/key.h"
#include "common/net/report.h"
#include "node/link/config.h"

typedef struct {
    Id id;
    const char *name;
    const char *ensemble;
    const char *room; /* NULL or empty for none */
    const Key *key;   /* NULL for none */
    bool discovery;   /* look for peers through Avahi */
    double rate_hz;
    int priority; /* real-time priority to ask for, a little under JACK's; 0 for none */
} LinkNode;

typedef struct {
    LinkReport peers[LINK_MAX_PEERS]; /* those that it hears */
    size_t peer_count;
    size_t listener_count;
    uint64_t rejected;  /* packets that were forged, replayed, malformed or too many */
    uint64_t underruns; /* times that the peers' sound was not ready for the audio thread */
} LinkStatus;

typedef struct Link Link;

/* Copies what it needs of both. Fails if the port is taken. */
Link *link_start(const LinkConfig *config, const LinkNode *node, Error *error);

/* Only once the audio thread has stopped using it. NULL is ignored. */
void link_stop(Link *link);

/* The length of the whole cycle, for a host that pulls it in pieces. */
SHOAL_REALTIME void link_set_period(Link *link, size_t period);

/* Call these two round each engine_process(), with any count. The first fills `from_peers`; the
 * second takes `to_peers` and, for listening in, the first speaker's signal. */
SHOAL_REALTIME void link_pull(Link *link, float *from_peers, size_t count);
SHOAL_REALTIME void link_push(Link *link, const float *to_peers, const float *speaker,
                              size_t count);

/* Any thread but the audio thread. It is renewed ten times a second. */
void link_status(Link *link, LinkStatus *status);
