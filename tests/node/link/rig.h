/* Simulated nodes that each send a tone, and measures of what the first of them hears. */
#pragma once

#include "node/link/simulation.h"

enum { RIG_MAX_NODES = 40, RIG_MAX_PERIOD = 1024 };

typedef struct {
    double rate_hz;
    size_t period;
    double tone_hz, amplitude;
    double overtones; /* the share of two more, unrelated tones */
    bool halted;      /* it runs no blocks, like a node whose JACK is down */
    uint64_t samples;
} Voice;

typedef struct {
    LinkSimulation *simulation;
    LinkConfig config; /* for the nodes that are added next; peer_gain starts at 0 dB */
    const Key *key;    /* likewise */
    Voice voices[RIG_MAX_NODES];
    size_t count;

    float *heard; /* by node 0, in the last run */
    size_t heard_count;
    uint64_t heard_from; /* the number of its first sample */
} Rig;

extern const Key RIG_KEY;

/* What has been made is freed by the next call, or by rig_end(). */
Rig *rig_new(Codec codec, uint64_t seed);
int rig_end(void **cmocka_state);

/* A silent node with a period of 128. Its name is "node N". */
Voice *rig_add(Rig *rig, double rate_hz, double clock_ppm);
SimulatedNode rig_node(const Rig *rig, size_t number);

/* Node 0, which only listens, and node 1, which sends 1 kHz at half of full scale. */
void rig_pair(Rig *rig, double sender_rate_hz, double sender_ppm, SimulatedPath path);

void rig_run(Rig *rig, double seconds);

/* Of node 0's only stream. */
ReceiverStatus rig_status(const Rig *rig);
size_t rig_peer_count(const Rig *rig, size_t node);

typedef struct {
    double amplitude;
    double phase;    /* against a sine that was 0 at the node's first sample */
    double noise_db; /* all else, against the tone */
} ToneFit;

/* The sine of exactly this frequency that best fits what was heard. */
ToneFit rig_fit(const Rig *rig, double hz);

/* The longest time that it stayed under `level`. */
double rig_longest_gap_s(const Rig *rig, double level);

/* The peak above 6 kHz, where the tones have nothing and a click has much, in dBFS. */
double rig_click_db(const Rig *rig);
