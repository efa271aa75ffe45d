/* A node among its peers: whom it knows, whom it listens to, what it sends and the mix that it
 * hears. It has no socket and reads no clock, so it runs alike on a network and in a simulation.
 * Not for the audio thread; one thread at a time may use it.
 *
 * `now_s` is any steady clock. `audio_s` counts this node's own samples, as in receiver.h. */
#pragma once

#include "node/link/peers/contact.h"

typedef void MeshSend(void *context, const UdpPath *path, const RtpPacket *packet);

typedef struct {
    LinkConfig config; /* its strings are not used */
    Id node;
    const char *name, *ensemble, *room; /* NULL is empty */
    const Key *key;                     /* with NULL, only loopback addresses are dealt with */
    double rate_hz;
    bool logs; /* peers as they come and go */
    MeshSend *send;
    void *context;
} MeshSetup;

/* What became of a packet. */
typedef enum {
    MESH_ACCEPTED,
    MESH_CALLED, /* a stranger's first greeting, which is answered and proves nothing yet */
    MESH_MALFORMED,
    MESH_FORGED,
    MESH_REPLAYED,
    MESH_UNKNOWN_STREAM,
    MESH_OTHER_ENSEMBLE,
    MESH_NOT_LOOPBACK,
    MESH_TOO_MANY,
    MESH_VERDICT_COUNT,
} MeshVerdict;

typedef struct Mesh Mesh;

/* Copies what it needs. */
Mesh *mesh_new(const MeshSetup *setup);
void mesh_free(Mesh *mesh);

/* Greets an address. Repeat it a few times a second until mesh_knows() a node there. */
void mesh_call(Mesh *mesh, const Address *address, double now_s);
bool mesh_knows(const Mesh *mesh, const Address *address);

/* Spoils the packet, whose size may be more than it holds. */
MeshVerdict mesh_receive(Mesh *mesh, const UdpPath *path, RtpPacket *packet, double now_s,
                         double audio_s);

/* Greets, chooses and forgets peers. Call it at least every few hundredths of a second. */
void mesh_poll(Mesh *mesh, double now_s);

/* Tells the peers that this node is stopping. */
void mesh_leave(Mesh *mesh, double now_s);

/* Sends the agent's sound to all who listen. */
void mesh_send(Mesh *mesh, const float *samples, size_t count);

/* The peers' sound, at peer_gain over the square root of their number. */
void mesh_mix(Mesh *mesh, float *mix, size_t count, double audio_s);

/* NULL past the last. */
const Contact *mesh_contact(const Mesh *mesh, size_t index);

/* Fills up to LINK_MAX_PEERS reports on those that it hears, and returns how many. */
size_t mesh_reports(const Mesh *mesh, LinkReport *reports);
size_t mesh_listener_count(const Mesh *mesh);

/* How many packets it has dropped. */
uint64_t mesh_rejected(const Mesh *mesh);
