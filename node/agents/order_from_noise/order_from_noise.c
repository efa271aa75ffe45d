/* Dario Sanfilippo's Order From Noise (2017), in this project's own realisation. A closed network
 * grows a piece from one millisecond of the room, plays it for some minutes, and starts again:
 *
 *     listen for a seed > rest, while the network is cleared > play > fade > listen...
 *
 * This file keeps that round, and mixes the nodes to the speakers. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/order_from_noise/network.h"
#include "node/agents/order_from_noise/seed.h"
#include "node/dsp/lag.h"
#include "node/dsp/simd.h"

typedef struct {
    double length, opening, rest;
    double gain, pace, period;
    int power;
    double focus;
} OrderParams;

#define FIELD(name) PARAM_FIELD(OrderParams, name)

static const Param PARAMS[] = {
    {FIELD(length), PARAM_NUMBER, "s", 240, 10, 86400,
     .help = "Length of a piece; its seed makes it up to a quarter shorter or longer"},
    {FIELD(opening), PARAM_NUMBER, "s", 20, 0, 600,
     .help =
         "Length of the first piece, seeded before the room has rung; 0 makes it like the rest"},
    {FIELD(rest), PARAM_NUMBER, "s", 2, 0, 600, .help = "Silence between pieces"},
    {FIELD(gain), PARAM_NUMBER, "dB", 18, 0, 40,
     .help = "Gain of each node before its limiter; less leaves more silences"},
    {FIELD(pace), PARAM_NUMBER, NULL, 1, 0, 10,
     .help = "Speed of the phasors that steer the units"},
    {FIELD(period), PARAM_NUMBER, "s", 4, 1, 100,
     .help = "Typical period of the infrasound that drives the phasors, from the next piece"},
    {FIELD(power), PARAM_INTEGER, NULL, 5, 1, 15,
     .help = "Exponent of the infrasound, from the next piece; more gives longer stillness"},
    {FIELD(focus), PARAM_NUMBER, "dB", 60, 0, 120,
     .help = "Range of the nodes' levels in the mix; 0 plays all six alike"},
};

static const Reading READINGS[] = {
    {"piece", NULL, 1, "How many pieces have begun"},
    {"piece_time", "s", 1, "How long this piece has played"},
    {"presence", NULL, NODES, "Each node's level in the mix; the foremost has 1"},
    {"route", NULL, NODES, "Each node's source, from the node before it (0) to its other one (1)"},
};

static const double FADE_S = 3;
static const double CEILING_SHARE = 0.9; /* the limiters overshoot a little */
static const float DYING_LEVEL = 1e-3F;
static const double DEAD_AFTER_S = 8;

typedef enum { LISTENING, RESTING, PLAYING } Stage;

typedef struct {
    const OrderParams *params;
    AgentFormat format;
    double frame_s;
    Network network;
    Seed seed;
    Random random;

    Stage stage;
    uint64_t frames; /* in this stage */
    uint64_t pieces;
    double stretch;  /* of this piece's length */
    double silent_s; /* how long the network has been dying */
    double fade;     /* 1 until the piece ends */

    Lag focus_db;
    float presence[NODES], gains[NODES];
    float out[AGENT_MAX_CHANNELS][FRAME];
    size_t given; /* samples of `out` */
} Order;

static NetworkSettings settings_of(const OrderParams *params)
{
    return (NetworkSettings){db_to_gain(params->gain), params->pace, params->period,
                             (unsigned)params->power};
}

static void enter(Order *order, Stage stage)
{
    order->stage = stage;
    order->frames = 0;
}

static void listen_again(Order *order)
{
    seed_start(&order->seed, order->format.rate_hz);
    enter(order, LISTENING);
}

static void begin_piece(Order *order)
{
    order->random = seed_ripen(&order->seed);
    network_sow(&order->network, order->seed.samples, order->seed.length, &order->random,
                settings_of(order->params));
    order->stretch = random_between(&order->random, 0.75, 1.25);
    order->pieces++;
    order->silent_s = 0;
    order->fade = 1;
    order->focus_db.value = order->params->focus;
    memset(order->gains, 0, sizeof order->gains);
    enter(order, PLAYING);
}

static void rest(Order *order)
{
    double rest_s = order->pieces > 0 ? order->params->rest : 0;
    if (order->frames < NETWORK_PARTS) {
        network_clear_part(&order->network, order->frames);
    }
    if (++order->frames > NETWORK_PARTS && (double)order->frames * order->frame_s >= rest_s) {
        begin_piece(order);
    }
}

/* The node whose presence control is highest leads, and the others lie behind it. */
static void weigh_nodes(Order *order)
{
    const Node *nodes = order->network.nodes;
    double focus_db = lag_tick(&order->focus_db, order->params->focus);
    double lead = 0;
    for (size_t i = 0; i < NODES; i++) {
        lead = fmax(lead, nodes[i].controls[PRESENCE].value);
    }
    for (size_t i = 0; i < NODES; i++) {
        order->presence[i] =
            (float)db_to_gain(focus_db * (nodes[i].controls[PRESENCE].value - lead));
    }
}

SHOAL_KERNEL static void add_ramped(const float *frame, float from, float to, float *restrict out)
{
    for (int i = 0; i < FRAME; i++) {
        out[i] += frame[i] * (from + (to - from) * (float)i / FRAME);
    }
}

/* The nodes are dealt out to the speakers, whose shares never add up to more than the ceiling. */
static void mix_nodes(Order *order)
{
    size_t outputs = order->format.outputs;
    float level = (float)(CEILING_SHARE * order->format.ceiling * order->fade * order->fade);
    float totals[AGENT_MAX_CHANNELS] = {0};
    for (size_t i = 0; i < NODES; i++) {
        totals[i % outputs] += order->presence[i];
    }
    for (size_t i = 0; i < NODES; i++) {
        float gain = level * order->presence[i] / fmaxf(1, totals[i % outputs]);
        add_ramped(order->network.nodes[i].frame, order->gains[i], gain, order->out[i % outputs]);
        order->gains[i] = gain;
    }
    for (size_t i = NODES; i < outputs; i++) {
        memcpy(order->out[i], order->out[i - NODES], sizeof order->out[i]);
    }
}

static bool piece_is_over(Order *order)
{
    const OrderParams *params = order->params;
    bool dying = true;
    for (size_t i = 0; i < NODES; i++) {
        dying = dying &&
                order->network.nodes[i].limiter.peaks.held * db_to_gain(params->gain) < DYING_LEVEL;
    }
    order->silent_s = dying ? order->silent_s + order->frame_s : 0;
    double length_s = order->pieces == 1 && params->opening > 0 ? params->opening : params->length;
    return order->fade < 1 || order->silent_s > DEAD_AFTER_S ||
           (double)order->frames * order->frame_s > length_s * order->stretch - FADE_S;
}

static void play(Order *order)
{
    network_step(&order->network, settings_of(order->params));
    weigh_nodes(order);
    mix_nodes(order);
    order->frames++;
    if (piece_is_over(order)) {
        order->fade -= order->frame_s / FADE_S;
    }
    if (order->fade <= 0) {
        listen_again(order);
    }
}

static void next_frame(Order *order)
{
    memset(order->out, 0, order->format.outputs * sizeof order->out[0]);
    order->given = 0;
    if (order->stage == PLAYING) {
        play(order);
    } else if (order->stage == RESTING) {
        rest(order);
    } else if (seed_is_whole(&order->seed)) {
        enter(order, RESTING);
    }
}

static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    Order *order = state;
    for (size_t done = 0; done < count;) {
        if (order->given == FRAME) {
            next_frame(order);
        }
        size_t span = min_size(count - done, FRAME - order->given);
        seed_listen(&order->seed, in[0] + done, span, &order->random);
        for (size_t i = 0; i < order->format.outputs; i++) {
            memcpy(out[i] + done, order->out[i] + order->given, span * sizeof(float));
        }
        order->given += span;
        done += span;
    }
}

static void reset(void *state)
{
    Order *order = state;
    order->random = (Random){order->format.seed};
    order->pieces = 0;
    order->given = FRAME;
    listen_again(order);
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    (void)type;
    (void)error;
    Order *order = allocate(1, sizeof *order);
    order->params = params;
    order->format = format;
    order->frame_s = FRAME / format.rate_hz;
    lag_tune(&order->focus_db, 0.2, 1 / order->frame_s);
    network_init(&order->network, format.rate_hz);
    reset(order);
    return order;
}

static void destroy(void *state)
{
    Order *order = state;
    network_release(&order->network);
    free(order);
}

static void read_state(const void *state, float *values)
{
    const Order *order = state;
    bool sounding = order->stage == PLAYING && order->frames > 0;
    *values++ = (float)order->pieces;
    *values++ = sounding ? (float)((double)order->frames * order->frame_s) : 0;
    for (size_t i = 0; i < NODES; i++) {
        values[i] = sounding ? order->presence[i] : 0;
        values[NODES + i] = sounding ? (float)order->network.nodes[i].controls[ROUTE].value : 0;
    }
}

const AgentType ORDER_FROM_NOISE = {
    .name = "order-from-noise",
    .element = "OrderFromNoise",
    .summary = "After Sanfilippo's Order From Noise: pieces grown from a millisecond of the room",
    .params = PARAM_TABLE(OrderParams, PARAMS),
    .readings = {READINGS, COUNT_OF(READINGS)},
    .inputs = 1,
    .outputs = 2,
    .loop_gain_db = NAN, /* the network is closed, so there is no loop to trim */
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .process = process,
    .read = read_state,
};
