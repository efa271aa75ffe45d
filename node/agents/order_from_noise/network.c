#include "node/agents/order_from_noise/network.h"

typedef struct {
    const UnitKind *kinds[NODE_UNITS];
    size_t sources[2];
    double delay_s;
} Wiring;

/* A ring, with a chord across it from each node. Every kind occurs twice, in different company. */
static const Wiring WIRING[NODES] = {
    {{&GRANULATOR_UNIT, &COMB_UNIT}, {5, 3}, 0.113},
    {{&RESAMPLER_UNIT, &FILTER_UNIT}, {0, 1}, 0.293},
    {{&PULSE_UNIT, &REVERBERATOR_UNIT}, {1, 4}, 0.479},
    {{&FILTER_UNIT, &GRANULATOR_UNIT}, {2, 0}, 0.071},
    {{&COMB_UNIT, &PULSE_UNIT}, {3, 1}, 0.761},
    {{&REVERBERATOR_UNIT, &RESAMPLER_UNIT}, {4, 2}, 0.181},
};

static const double LOWEST_HZ = 120, HIGHEST_HZ = 3500;

/* At full swing a phasor takes this long to cross its range and come back. */
static const double QUICKEST_CYCLE_S[NODE_CONTROLS] = {23, 17,           23,
                                                       17, [ROUTE] = 13, [PRESENCE] = 9};

static bool kind_came_before(size_t node, const UnitKind *kind)
{
    for (size_t i = 0; i < node; i++) {
        if (WIRING[i].kinds[0] == kind || WIRING[i].kinds[1] == kind) {
            return true;
        }
    }
    return false;
}

void network_init(Network *network, double rate_hz)
{
    network->rate_hz = rate_hz;
    for (size_t i = 0; i < NODES; i++) {
        Node *node = &network->nodes[i];
        for (size_t k = 0; k < NODE_UNITS; k++) {
            const UnitKind *kind = WIRING[i].kinds[k];
            unit_init(&node->units[k], kind, kind_came_before(i, kind), rate_hz);
        }
        one_pole_tune(&node->high_pass, LOWEST_HZ, rate_hz);
        one_pole_tune(&node->low_pass, fmin(HIGHEST_HZ, 0.3 * rate_hz), rate_hz);
        peak_gain_init(&node->limiter, (PeakGainConfig){0.001, 1, 1}, rate_hz);
        node->delay = delay_samples(WIRING[i].delay_s, rate_hz);
        delay_line_init(&node->line, node->delay);
    }
}

void network_release(Network *network)
{
    for (Node *node = network->nodes; node < network->nodes + NODES; node++) {
        unit_release(&node->units[0]);
        unit_release(&node->units[1]);
        peak_gain_release(&node->limiter);
        delay_line_release(&node->line);
    }
}

void network_clear_part(Network *network, size_t part)
{
    Node *node = &network->nodes[part % NODES];
    if (part / NODES < NODE_UNITS) {
        unit_clear(&node->units[part / NODES]);
        return;
    }
    node->high_pass.state = node->low_pass.state = node->drift = 0;
    peak_gain_clear(&node->limiter);
    delay_line_clear(&node->line);
    for (size_t i = 0; i < FRAME; i++) {
        node->frame[i] = 0;
    }
}

void network_sow(Network *network, const float *seed, size_t count, Random *random,
                 NetworkSettings settings)
{
    for (Node *node = network->nodes; node < network->nodes + NODES; node++) {
        delay_line_write_block(&node->line, seed, count);
        node->units[0].random = (Random){random_bits(random)};
        node->units[1].random = (Random){random_bits(random)};
        for (Control *control = node->controls; control < node->controls + NODE_CONTROLS;
             control++) {
            double period_s = settings.period_s * exp2(random_between(random, -1, 1));
            infrasound_start(&control->infrasound, settings.power, period_s,
                             network->rate_hz / FRAME);
            control->phasor.phase = random_between(random, 0, 1);
        }
    }
}

/* A node's six controls listen to the six nodes, itself among them. */
static void steer(Network *network, size_t index, double pace)
{
    Node *node = &network->nodes[index];
    double frame_s = pace * FRAME / network->rate_hz;
    for (size_t i = 0; i < NODE_CONTROLS; i++) {
        Control *control = &node->controls[i];
        double speed =
            infrasound_tick(&control->infrasound, network->nodes[(index + i) % NODES].drift);
        control->value = triangle_tick(&control->phasor, speed * frame_s / QUICKEST_CYCLE_S[i]);
    }
    for (size_t i = 0; i < ROUTE; i++) {
        node->units[i / UNIT_CONTROLS].controls[i % UNIT_CONTROLS] = node->controls[i].value;
    }
}

/* The fade rests at each end for a third of its range, so the network falls apart into smaller
 * loops and joins up again. */
static void gather(Network *network, size_t index)
{
    Node *node = &network->nodes[index];
    const float *ring = network->nodes[WIRING[index].sources[0]].frame;
    const float *chord = network->nodes[WIRING[index].sources[1]].frame;
    float share = (float)clamp(3 * node->controls[ROUTE].value - 1, 0.02, 0.98);
    float mix[FRAME];
    for (size_t i = 0; i < FRAME; i++) {
        mix[i] = ring[i] + share * (chord[i] - ring[i]);
    }
    delay_line_write_block(&node->line, mix, FRAME);
}

static void play(Node *node, double gain)
{
    float *frame = node->frame;
    delay_line_read_block(&node->line, node->delay - FRAME, frame, FRAME);
    for (Unit *unit = node->units; unit < node->units + NODE_UNITS; unit++) {
        unit->kind->process(unit, frame);
    }
    for (size_t i = 0; i < FRAME; i++) {
        frame[i] = (float)one_pole_low(&node->low_pass, one_pole_high(&node->high_pass, frame[i]));
    }
    node->limiter.config.most_gain = gain;
    peak_gain_process(&node->limiter, frame, FRAME);
    float sum = 0;
    for (size_t i = 0; i < FRAME; i++) {
        sum += frame[i];
    }
    node->drift = (sum > 0) - (sum < 0);
}

void network_step(Network *network, NetworkSettings settings)
{
    for (size_t i = 0; i < NODES; i++) {
        steer(network, i, settings.pace);
    }
    for (size_t i = 0; i < NODES; i++) {
        play(&network->nodes[i], settings.gain);
    }
    for (size_t i = 0; i < NODES; i++) {
        gather(network, i);
    }
}
