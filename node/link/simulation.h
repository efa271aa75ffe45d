/* Nodes that share their sound over a made-up network, on made-up clocks. They run the same code
 * as on a real one: greetings, codecs, jitter buffers and drift loops. The same seed gives the
 * same sound. One thread at a time may use it.
 *
 * Add the nodes and join them; then, for each block and each node, pull before engine_process()
 * and push after it. */
#pragma once

#include "node/link/peers/mesh.h"

typedef struct {
    const char *name;
    const LinkConfig *config; /* NULL for the defaults */
    double rate_hz;
    double clock_ppm; /* how fast its crystal runs */
    const Key *key;   /* NULL saves the cost of encryption, and sounds the same */
    const char *room; /* may be NULL */
} SimulatedNode;

/* The way between two nodes, the same in both directions. */
typedef struct {
    double delay_s;
    double jitter_s;   /* each packet takes up to this much longer, so they may change places */
    double loss;       /* 0..1 */
    double duplicates; /* 0..1 */
} SimulatedPath;

typedef struct LinkSimulation LinkSimulation;

LinkSimulation *link_simulation_new(uint64_t seed);
void link_simulation_free(LinkSimulation *simulation);

/* Returns the node's number: 0, 1, 2... It copies what it needs. */
size_t link_simulation_add(LinkSimulation *simulation, SimulatedNode node);

/* As after a crash: it forgets everything, and keeps its clock, its rate and its paths. */
void link_simulation_restart(LinkSimulation *simulation, size_t number, SimulatedNode node);

/* Makes two nodes peers, or changes the path between them. Each hears the other half a second
 * later. */
void link_simulation_join(LinkSimulation *simulation, size_t a, size_t b, SimulatedPath path);

/* `count` plays the part of the JACK period, so it adds to the delay. */
void link_simulation_pull(LinkSimulation *simulation, size_t node, float *from_peers, size_t count);
void link_simulation_push(LinkSimulation *simulation, size_t node, const float *to_peers,
                          size_t count);

/* The time of a node's next block. Where rates or crystals differ, run the earliest node next. */
double link_simulation_time_s(const LinkSimulation *simulation, size_t node);

/* Fills up to LINK_MAX_PEERS reports on those that a node hears, and returns how many. */
size_t link_simulation_reports(const LinkSimulation *simulation, size_t node, LinkReport *reports);

/* The node's own state, for a closer look. */
Mesh *link_simulation_mesh(LinkSimulation *simulation, size_t node);

/* Shows every packet as it is sent, lost ones too. */
typedef void SimulatedTap(void *context, size_t from, size_t to, const RtpPacket *packet);
void link_simulation_tap(LinkSimulation *simulation, SimulatedTap *tap, void *context);
