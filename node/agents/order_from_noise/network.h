/* The time-variant network of Order From Noise. Each of its six nodes is
 *
 *     fade between two nodes > delay > unit > unit > band limit > look-ahead limiter
 *
 * and has six controls, each a phasor that the infrasound of a node drives: two for each unit, one
 * for the fade, and one for how much of the node is heard. */
#pragma once

#include "node/agents/order_from_noise/unit.h"
#include "node/dsp/infrasound.h"
#include "node/dsp/peak_gain.h"
#include "node/dsp/triangle.h"

enum { NODES = 6, NODE_UNITS = 2 };
enum { ROUTE = NODE_UNITS * UNIT_CONTROLS, PRESENCE, NODE_CONTROLS };

/* How many calls of network_clear_part() silence it. */
enum { NETWORK_PARTS = NODES * (NODE_UNITS + 1) };

typedef struct {
    double gain;     /* linear: the most that a node amplifies before its limiter holds it */
    double pace;     /* scales the phasors' speed */
    double period_s; /* of the infrasound; from the next sowing */
    unsigned power;  /* likewise */
} NetworkSettings;

typedef struct {
    Infrasound infrasound;
    Triangle phasor;
    double value; /* 0..1 */
} Control;

typedef struct {
    Unit units[NODE_UNITS];
    OnePole high_pass, low_pass;
    PeakGain limiter;
    DelayLine line;
    size_t delay;
    Control controls[NODE_CONTROLS];
    float frame[FRAME]; /* its latest sound, which peaks near 1 at most */
    double drift;       /* the sign of that frame's mean, so that high or faint sounds steer too */
} Node;

typedef struct {
    double rate_hz;
    Node nodes[NODES];
} Network;

void network_init(Network *network, double rate_hz);
void network_release(Network *network);

/* Megabytes take too long to clear in one callback. */
SHOAL_REALTIME void network_clear_part(Network *network, size_t part);

/* Sets a cleared network going with a burst of at most 2 ms. `random` gives the phasors' first
 * places and the granulators' timing. */
SHOAL_REALTIME void network_sow(Network *network, const float *seed, size_t count, Random *random,
                                NetworkSettings settings);

/* Advances every node by one frame. */
SHOAL_REALTIME void network_step(Network *network, NetworkSettings settings);
