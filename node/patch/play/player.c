#include "node/patch/play/player.h"

#include <float.h>
#include <stdlib.h>

#include "common/memory.h"
#include "node/patch/play/graph.h"
#include "node/patch/play/midi_input.h"
#include "node/patch/play/senses.h"
#include "node/patch/play/worksheet.h"

/* Agents are read and retuned on every fifth tick, since either may take some work. */
enum { AGENT_TICKS = 5 };

typedef struct {
    Arena arena;
    const Patch *patch;
    AgentFormat format;
    const void *params;
    double *applied; /* the parameters as the sheet has them */
    Worksheet *sheet;
    Senses *senses;
    MidiInput *midi;
    Graph *graph;
    List built_ins, readings; /* of Cell */
    bool ticking;             /* something follows time or sound */
    bool whole_blocks;        /* neither a tick nor a loop cuts a block short */
    uint64_t position, ticks, next_tick;
} Player;

static Moment moment_of(const Player *player)
{
    return player->position == 0 ? MOMENT_START : MOMENT_BETWEEN;
}

static void apply_params(Player *player)
{
    const Patch *patch = player->patch;
    for (size_t i = 0; i < patch->handles.count; i++) {
        const Handle *handle = patch->handles.items[i];
        double value = param_load(&patch->type.params.items[i], player->params);
        if (value == player->applied[i] || (isnan(value) && isnan(player->applied[i]))) {
            continue;
        }
        player->applied[i] = value;
        if (&patch->type.params.items[i] == patch->keyboard) {
            midi_input_hold_key(player->midi, (int)lround(value), moment_of(player));
            continue;
        }
        for (size_t j = 0; j < handle->cells.count; j++) {
            if (isnan(value) && handle->auto_releases) {
                worksheet_release(player->sheet, handle->cells.items[j]);
            } else {
                worksheet_hold(player->sheet, handle->cells.items[j], value);
            }
        }
    }
}

static void feed_built_ins(Player *player)
{
    for (size_t i = 0; i < player->built_ins.count; i++) {
        const Cell *cell = player->built_ins.items[i];
        worksheet_feed(player->sheet, cell, senses_value(player->senses, (BuiltIn)cell->which));
    }
}

/* The readings of the agent that was last asked for. Start with a NULL unit. */
typedef struct {
    const Unit *unit;
    float values[AGENT_MAX_READINGS];
} Glance;

static const float *glance_at(const Player *player, const Unit *unit, Glance *glance)
{
    if (glance->unit != unit) {
        glance->unit = unit;
        agent_read(graph_agent(player->graph, unit), glance->values);
    }
    return glance->values;
}

static void feed_readings(Player *player)
{
    Glance glance = {0};
    for (size_t i = 0; i < player->readings.count; i++) {
        const Cell *cell = player->readings.items[i];
        worksheet_feed(player->sheet, cell, glance_at(player, cell->agent, &glance)[cell->which]);
    }
}

static void schedule_tick(Player *player)
{
    double due = (double)(player->ticks + 1) * player->format.rate_hz / TICKS_PER_SECOND;
    player->next_tick = player->ticking ? (uint64_t)llround(due) : UINT64_MAX;
}

static void tick(Player *player)
{
    bool agents_turn = ++player->ticks % AGENT_TICKS == 0;
    senses_tick(player->senses);
    feed_built_ins(player);
    if (agents_turn) {
        feed_readings(player);
    }
    worksheet_update(player->sheet, MOMENT_TICK);
    graph_steer_nodes(player->graph);
    if (agents_turn) {
        graph_steer_agents(player->graph);
    }
    schedule_tick(player);
}

static void retune(void *state)
{
    Player *player = state;
    apply_params(player);
    worksheet_update(player->sheet, moment_of(player));
    graph_steer_nodes(player->graph);
    graph_steer_agents(player->graph);
}

static void take_midi(void *state, const uint8_t message[3])
{
    Player *player = state;
    midi_input_take(player->midi, message, moment_of(player));
    graph_steer_nodes(player->graph);
    graph_steer_agents(player->graph);
}

static void take_fragility(void *state, double fragility)
{
    graph_take_fragility(((Player *)state)->graph, fragility);
}

static void process_in_parts(Player *player, const float *const *in, float *const *out,
                             size_t count)
{
    const float *part_in[AGENT_MAX_CHANNELS];
    float *part_out[AGENT_MAX_CHANNELS];
    for (size_t done = 0, part; done < count; done += part) {
        part = min_size(count - done, graph_longest_block(player->graph));
        uint64_t to_tick = player->next_tick - player->position;
        part = to_tick < part ? (size_t)to_tick : part;
        for (size_t channel = 0; channel < player->format.inputs; channel++) {
            part_in[channel] = in[channel] + done;
        }
        for (size_t channel = 0; channel < player->format.outputs; channel++) {
            part_out[channel] = out[channel] + done;
        }
        graph_process(player->graph, part_in, part_out, part);
        senses_hear(player->senses, part_in, (const float *const *)part_out, part);
        player->position += part;
        if (player->position == player->next_tick) {
            tick(player);
        }
    }
}

static void process(void *state, const float *const *in, float *const *out, size_t count)
{
    Player *player = state;
    if (player->whole_blocks) {
        player->position += count;
        graph_process(player->graph, in, out, count);
    } else {
        process_in_parts(player, in, out, count);
    }
}

static void reset(void *state)
{
    Player *player = state;
    graph_reset(player->graph);
    senses_reset(player->senses);
}

static void read_gauges(const void *state, float *values)
{
    const Player *player = state;
    const double *cells = worksheet_values(player->sheet);
    Glance glance = {0};
    for (size_t i = 0; i < player->patch->gauges.count; i++) {
        const Gauge *gauge = player->patch->gauges.items[i];
        for (size_t j = 0; j < gauge->reading.count; j++) {
            *values++ = gauge->agent ? glance_at(player, gauge->agent, &glance)[gauge->place + j]
                        : gauge->variable
                            ? (float)clamp(cells[gauge->variable->index], -FLT_MAX, FLT_MAX)
                            : (float)worksheet_faults(player->sheet);
        }
    }
}

static void list_fed_cells(Player *player)
{
    const Patch *patch = player->patch;
    for (size_t i = 0; i < patch->cells.count; i++) {
        Cell *cell = patch->cells.items[i];
        if (cell->kind == CELL_BUILT_IN || cell->kind == CELL_READING) {
            list_add(&player->arena,
                     cell->kind == CELL_READING ? &player->readings : &player->built_ins, cell);
        }
        player->ticking |= cell->kind >= CELL_BUILT_IN;
    }
}

static void destroy(void *state)
{
    Player *player = state;
    arena_free(&player->arena);
    free(player);
}

static void *create(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    const Patch *patch = patch_of(type);
    Player *player = allocate(1, sizeof *player);
    *player = (Player){.patch = patch, .format = format, .params = params};
    Arena *arena = &player->arena;
    player->sheet = worksheet_new(patch, format.seed, arena);
    player->senses = senses_new(patch, format, arena);
    player->midi = midi_input_new(patch, player->sheet, arena);
    player->applied = arena_allocate(arena, type->params.count, sizeof(double));
    for (size_t i = 0; i < type->params.count; i++) {
        player->applied[i] = type->params.items[i].initial;
    }
    list_fed_cells(player);
    schedule_tick(player);

    feed_built_ins(player);
    apply_params(player);
    worksheet_update(player->sheet, MOMENT_START);
    player->graph = graph_new(patch, worksheet_values(player->sheet), format, arena, error);
    if (!player->graph) {
        destroy(player);
        return NULL;
    }
    player->whole_blocks =
        !player->ticking && graph_longest_block(player->graph) == AGENT_MAX_BLOCK;
    feed_readings(player);
    retune(player);
    return player;
}

const AgentType PLAYER = {
    .name = "patch",
    .element = "Audio",
    .create = create,
    .destroy = destroy,
    .retune = retune,
    .reset = reset,
    .take_midi = take_midi,
    .take_fragility = take_fragility,
    .process = process,
    .read = read_gauges,
};
