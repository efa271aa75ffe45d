#include "node/patch/play/graph.h"

#include <string.h>

#include "node/dsp/level.h"
#include "node/patch/nodes/node.h"
#include "node/patch/play/glide.h"

#define DEFAULT_GLIDE_S 0.02
#define LONGEST_GLIDE_S 3600
#define DECLICK_S 0.002

/* A parameter of a Web Audio node that can move. */
typedef struct {
    const Param *param;
    const Knob *knob;
    Glide glide;
    bool modulated;
    bool settled; /* all of `samples` hold its value */
    float samples[NODE_MAX_BLOCK];
} Lane;

/* A unit as it plays. */
typedef struct {
    const Unit *unit;
    void *state;
    NodeBlock block;
    bool mixes; /* or else its input is another's output, as it is */
    float *mixed[AGENT_MAX_CHANNELS], *out[AGENT_MAX_CHANNELS];
    Lane *lanes;
    size_t lane_count;

    /* Of a source with a gate. Where it stops or starts afresh, its last sample dies away. */
    double gate;
    bool playing;
    float last[AGENT_MAX_CHANNELS], tail[AGENT_MAX_CHANNELS];
} Step;

struct Graph {
    const Patch *patch;
    const double *cells;
    Width width;
    double rate_hz;
    float tail_keep;
    Step *steps;
    size_t count;
    size_t longest_block;
    Agent *soloist; /* an agent that stands alone between the microphones and the speakers */
    bool blown_up;  /* a parameter was driven by sound that is not finite */
    uint64_t position;
};

static const Link *only_link(const Unit *unit)
{
    const Link *link = unit->links.count == 1 ? unit->links.items[0] : NULL;
    return link && !link->into && !link->picks && !link->places ? link : NULL;
}

static bool is_soloist(const Patch *patch, const Unit *unit)
{
    const Link *played = only_link(patch->speakers);
    return patch->units.count == 3 && unit->agent && played && played->from == unit &&
           only_link(unit);
}

static void add_buffers(Graph *graph, Step *step, Arena *arena)
{
    Width width = step->block.width;
    const Link *link = only_link(step->unit);
    const Step *source = link ? &graph->steps[link->from->index] : NULL;
    step->mixes = !step->unit->type->is_source && step->unit != graph->patch->speakers &&
                  !(source && source->block.width.outputs == width.inputs);
    for (size_t channel = 0; step->mixes && channel < width.inputs; channel++) {
        step->mixed[channel] = arena_allocate(arena, NODE_MAX_BLOCK, sizeof(float));
    }
    for (size_t channel = 0; channel < width.outputs; channel++) {
        step->out[channel] = arena_allocate(arena, NODE_MAX_BLOCK, sizeof(float));
    }
    step->block.in = (const float *const *)(source && !step->mixes ? source->out : step->mixed);
    step->block.out = step->out;
}

static void add_lanes(Step *step, Arena *arena)
{
    const Unit *unit = step->unit;
    const float **params = arena_allocate(arena, unit->params.count, sizeof *params);
    step->lanes = arena_allocate(arena, unit->params.count, sizeof(Lane));
    step->block.params = params;
    for (size_t i = 0; i < unit->params.count; i++) {
        if (unit->params.items[i].fixed) {
            continue;
        }
        Lane *lane = &step->lanes[step->lane_count++];
        lane->param = &unit->params.items[i];
        lane->knob = &unit->knobs[i];
        for (size_t j = 0; j < unit->links.count; j++) {
            lane->modulated |= ((const Link *)unit->links.items[j])->into == lane->param;
        }
        params[i] = lane->samples;
    }
}

/* The first agent has the node's own seed, so that it plays as it would without a patch. */
static bool create_states(Graph *graph, AgentFormat format, Arena *arena, Error *error)
{
    Random seeds = {~format.seed};
    bool seed_taken = false;
    size_t delay_bytes = 0;
    List resampled = {0};
    for (size_t i = 0; i < graph->count; i++) {
        Step *step = &graph->steps[i];
        const Unit *unit = step->unit;
        NodeSetup setup = {unit, arena, format, graph->cells, &delay_bytes, &resampled};
        setup.format.inputs = step->block.width.inputs;
        setup.format.outputs = step->block.width.outputs;
        setup.format.seed = unit->agent && !seed_taken ? format.seed : random_bits(&seeds);
        seed_taken |= unit->agent != NULL;
        if (unit->type->create && !(step->state = unit->type->create(setup, error))) {
            return error_locate(error, unit->element->source);
        }
        graph->soloist = is_soloist(graph->patch, unit) ? step->state : graph->soloist;
    }
    return true;
}

Graph *graph_new(const Patch *patch, const double *cells, AgentFormat format, Arena *arena,
                 Error *error)
{
    Graph *graph = arena_allocate(arena, 1, sizeof *graph);
    *graph = (Graph){patch, cells, {format.inputs, format.outputs}, .count = patch->units.count};
    graph->rate_hz = format.rate_hz;
    graph->tail_keep = (float)exp(-1 / (DECLICK_S * format.rate_hz));
    graph->steps = arena_allocate(arena, graph->count, sizeof(Step));
    graph->longest_block = NODE_MAX_BLOCK;
    Width *widths = arena_allocate(arena, graph->count, sizeof *widths);
    patch_widths(patch, graph->width, widths);
    for (size_t i = 0; i < graph->count; i++) {
        const Unit *unit = patch->units.items[i];
        graph->steps[i].unit = unit;
        graph->steps[i].block.width = is_soloist(patch, unit) ? graph->width : widths[i];
        graph->longest_block = unit->in_loop ? LOOP_SAMPLES : graph->longest_block;
    }
    for (size_t i = 0; i < graph->count; i++) {
        Step *step = &graph->steps[i];
        add_buffers(graph, step, arena);
        if (!step->unit->agent) {
            add_lanes(step, arena);
        }
    }
    graph_steer_nodes(graph);
    return create_states(graph, format, arena, error) ? graph : NULL;
}

static double glide_s(const Graph *graph, const Knob *knob)
{
    if (knob->glide && knob->cell->pace != PACE_ENVELOPE) {
        return clamp(graph->cells[knob->glide->index], 0, LONGEST_GLIDE_S);
    }
    return knob->cell->pace == PACE_GLIDE ? DEFAULT_GLIDE_S : 1.0 / TICKS_PER_SECOND;
}

void graph_steer_nodes(Graph *graph)
{
    for (size_t i = 0; i < graph->count; i++) {
        for (size_t j = 0; j < graph->steps[i].lane_count; j++) {
            Lane *lane = &graph->steps[i].lanes[j];
            double target =
                clamp(graph->cells[lane->knob->cell->index], lane->param->min, lane->param->max);
            if (graph->position == 0) {
                glide_jump(&lane->glide, target);
            } else if (target != lane->glide.target) {
                glide_to(&lane->glide, target,
                         (uint64_t)llround(glide_s(graph, lane->knob) * graph->rate_hz));
            }
        }
    }
}

void graph_steer_agents(Graph *graph)
{
    for (size_t i = 0; i < graph->count; i++) {
        const Unit *unit = graph->steps[i].unit;
        for (size_t j = 0; unit->agent && j < unit->params.count; j++) {
            if (unit->knobs[j].cell) {
                agent_set(graph->steps[i].state, &unit->params.items[j],
                          graph->cells[unit->knobs[j].cell->index]);
            }
        }
    }
}

static void add_scaled(float *restrict to, const float *from, float gain, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] += gain * from[i];
    }
}

/* Mono goes to every channel, many make mono by their mean, and otherwise each keeps its place. */
static void add_link(const Graph *graph, const Link *link, float *const *to, size_t width,
                     size_t count)
{
    const Step *source = &graph->steps[link->from->index];
    size_t offered = source->block.width.outputs;
    float *const *from = source->out;
    if (link->picks) {
        offered = link->channel < offered;
        from += link->channel;
    }
    bool as_mono = offered == 1 || width == 1 || link->places;
    for (size_t channel = 0; channel < width; channel++) {
        if (!as_mono && channel < offered) {
            add_scaled(to[channel], from[channel], 1, count);
        }
        bool placed = as_mono && (!link->places || (link->places >> channel & 1));
        for (size_t i = 0; placed && i < offered; i++) {
            add_scaled(to[channel], from[i], 1 / (float)offered, count);
        }
    }
}

/* Adds the links to a unit's input, or to one of its parameters. */
static void add_links(const Graph *graph, const Unit *unit, const Param *into, float *const *to,
                      size_t width, size_t count)
{
    for (size_t i = 0; i < unit->links.count; i++) {
        const Link *link = unit->links.items[i];
        if (link->into == into) {
            add_link(graph, link, to, width, count);
        }
    }
}

static void mix_input(const Graph *graph, const Unit *unit, float *const *to, size_t width,
                      size_t count)
{
    for (size_t channel = 0; channel < width; channel++) {
        memset(to[channel], 0, count * sizeof(float));
    }
    add_links(graph, unit, NULL, to, width, count);
}

static void fill_lane(Graph *graph, const Unit *unit, Lane *lane, size_t count)
{
    bool steady = lane->glide.left == 0 && !lane->modulated;
    if (steady && lane->settled) {
        return;
    }
    lane->settled = steady;
    float *samples = lane->samples;
    for (size_t i = 0; i < (steady ? NODE_MAX_BLOCK : count); i++) {
        samples[i] = glide_tick(&lane->glide);
    }
    if (lane->modulated) {
        add_links(graph, unit, lane->param, &samples, 1, count);
        graph->blown_up |= !isfinite(block_peak(samples, count));
        for (size_t i = 0; i < count; i++) {
            samples[i] = (float)clamp(samples[i], lane->param->min, lane->param->max);
        }
    }
}

static void follow_gate(Step *step, double gate)
{
    const NodeType *type = step->unit->type;
    /* It may have been started and stopped since the last block. */
    bool starts = fabs(gate) != fabs(step->gate);
    bool stops = gate < 0 && !step->unit->rings_on;
    step->gate = gate;
    if (!type->stop && (starts || stops)) {
        memcpy(step->tail, step->last, sizeof step->tail);
    }
    if (starts && type->start) {
        type->start(step->state);
    }
    if (stops && type->stop) {
        type->stop(step->state);
    }
    step->playing = (step->playing || starts) && (!stops || type->stop);
}

static void run_gated(const Graph *graph, Step *step, size_t count)
{
    double gate = graph->cells[step->unit->gate->index];
    if (gate != step->gate) {
        follow_gate(step, gate);
    }
    if (step->playing) {
        step->unit->type->process(step->state, &step->block);
    }
    for (size_t channel = 0; channel < step->block.width.outputs; channel++) {
        float *out = step->out[channel];
        float *tail = &step->tail[channel];
        if (!step->playing) {
            memset(out, 0, count * sizeof *out);
        }
        for (size_t i = 0; *tail != 0 && i < count; i++) {
            *tail = fabsf(*tail) > 1e-7F ? *tail * graph->tail_keep : 0;
            out[i] += *tail;
        }
        step->last[channel] = out[count - 1];
    }
}

static void run_step(Graph *graph, Step *step, size_t count)
{
    const Unit *unit = step->unit;
    step->block.count = count;
    step->block.position = graph->position;
    for (size_t i = 0; i < step->lane_count; i++) {
        fill_lane(graph, unit, &step->lanes[i], count);
    }
    if (step->mixes && !unit->in_loop) {
        mix_input(graph, unit, step->mixed, step->block.width.inputs, count);
    }
    if (unit->gate) {
        run_gated(graph, step, count);
    } else if (unit->type->process) {
        unit->type->process(step->state, &step->block);
    }
}

static void close_loop(const Graph *graph, Step *step, size_t count)
{
    if (step->mixes) {
        mix_input(graph, step->unit, step->mixed, step->block.width.inputs, count);
    }
    step->unit->type->absorb(step->state, &step->block);
}

static void run_steps(Graph *graph, const float *const *in, float *const *out, size_t count)
{
    graph->steps[0].block.in = in;
    for (size_t i = 0; i < graph->count; i++) {
        run_step(graph, &graph->steps[i], count);
    }
    for (size_t i = 0; i < graph->count; i++) {
        if (graph->steps[i].unit->in_loop) {
            close_loop(graph, &graph->steps[i], count);
        }
    }
    mix_input(graph, graph->patch->speakers, out, graph->width.outputs, count);
    if (graph->blown_up) {
        out[0][0] = NAN; /* which the engine answers with a reset */
        graph->blown_up = false;
    }
    graph->position += count;
}

void graph_process(Graph *graph, const float *const *in, float *const *out, size_t count)
{
    if (graph->soloist) {
        agent_process(graph->soloist, in, out, count);
    } else {
        run_steps(graph, in, out, count);
    }
}

size_t graph_longest_block(const Graph *graph)
{
    return graph->longest_block;
}

void graph_reset(Graph *graph)
{
    for (size_t i = 0; i < graph->count; i++) {
        const Step *step = &graph->steps[i];
        if (step->unit->type->reset) {
            step->unit->type->reset(step->state);
        }
    }
}

void graph_take_fragility(Graph *graph, double fragility)
{
    for (size_t i = 0; i < graph->count; i++) {
        if (graph->steps[i].unit->agent) {
            agent_take_fragility(graph->steps[i].state, fragility);
        }
    }
}

const Agent *graph_agent(const Graph *graph, const Unit *unit)
{
    return graph->steps[unit->index].state;
}
