#include "node/agents/agent.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/dsp/level.h"

struct Agent {
    const AgentType *type;
    void *params;
    const void *character; /* or NULL */
    void *state;
    size_t inputs, outputs;
    bool params_changed;
    float mean_input[AGENT_MAX_BLOCK];
};

static const Param *character_param(const AgentType *type)
{
    return type->characters ? params_find(type->params, "character") : NULL;
}

static const void *character_at(const AgentType *type, size_t index)
{
    return (const char *)type->characters + index * type->params.struct_size;
}

static void fill_in_character(Agent *agent)
{
    ParamTable table = agent->type->params;
    for (size_t i = 0; agent->character && i < table.count; i++) {
        const Param *param = &table.items[i];
        if (param->may_be_auto && isnan(param_load(param, agent->params))) {
            param_store(param, agent->params, param_load(param, agent->character));
        }
    }
}

Agent *agent_new(const AgentType *type, const void *params, AgentFormat format, Error *error)
{
    if (!(format.rate_hz >= AGENT_MIN_RATE_HZ && format.rate_hz <= AGENT_MAX_RATE_HZ)) {
        error_set(error, "cannot play at %g Hz; accepted: %d to %d Hz", format.rate_hz,
                  AGENT_MIN_RATE_HZ, AGENT_MAX_RATE_HZ);
        return NULL;
    }
    Agent *agent = allocate(1, sizeof *agent);
    agent->type = type;
    agent->inputs = format.inputs;
    agent->outputs = format.outputs;
    agent->params = allocate(1, type->params.struct_size);
    if (params) {
        memcpy(agent->params, params, type->params.struct_size);
    } else {
        params_init(type->params, agent->params);
    }
    const Param *choice = character_param(type);
    agent->character =
        choice ? character_at(type, (size_t)param_load(choice, agent->params)) : NULL;
    fill_in_character(agent);
    if (type->mono) {
        format.inputs = format.outputs = 1;
    }
    agent->state = type->create(type, agent->params, format, error);
    if (!agent->state) {
        agent_free(agent);
        return NULL;
    }
    return agent;
}

void agent_free(Agent *agent)
{
    if (!agent) {
        return;
    }
    if (agent->state) {
        agent->type->destroy(agent->state);
    }
    free(agent->params);
    free(agent);
}

void agent_set(Agent *agent, const Param *param, double value)
{
    double before = param_load(param, agent->params);
    if (!param->fixed) {
        bool by_character = agent->character && param->may_be_auto && isnan(value);
        param_store(param, agent->params,
                    by_character ? param_load(param, agent->character) : value);
        agent->params_changed |= param_load(param, agent->params) != before;
    }
}

static void process_mono(Agent *agent, const float *const *in, float *const *out, size_t count)
{
    const float *input = in[0];
    if (agent->inputs > 1) {
        block_mean(agent->mean_input, in, agent->inputs, count);
        input = agent->mean_input;
    }
    agent->type->process(agent->state, &input, out, count);
    for (size_t channel = 1; channel < agent->outputs; channel++) {
        memcpy(out[channel], out[0], count * sizeof(float));
    }
}

void agent_process(Agent *agent, const float *const *in, float *const *out, size_t count)
{
    if (agent->params_changed && agent->type->retune) {
        agent->type->retune(agent->state);
    }
    agent->params_changed = false;

    const float *part_in[AGENT_MAX_CHANNELS] = {in[0]};
    float *part_out[AGENT_MAX_CHANNELS] = {out[0]};
    for (size_t done = 0, part; done < count; done += part) {
        part = min_size(count - done, AGENT_MAX_BLOCK);
        for (size_t channel = 0; channel < agent->inputs; channel++) {
            part_in[channel] = in[channel] + done;
        }
        for (size_t channel = 0; channel < agent->outputs; channel++) {
            part_out[channel] = out[channel] + done;
        }
        if (agent->type->mono) {
            process_mono(agent, part_in, part_out, part);
        } else {
            agent->type->process(agent->state, part_in, part_out, part);
        }
    }
}

void agent_take_midi(Agent *agent, const uint8_t message[3])
{
    if (agent->type->take_midi) {
        agent->type->take_midi(agent->state, message);
    }
}

void agent_take_fragility(Agent *agent, double fragility)
{
    if (agent->type->take_fragility) {
        agent->type->take_fragility(agent->state, fragility);
    }
}

void agent_reset(Agent *agent)
{
    agent->type->reset(agent->state);
}

void agent_read(const Agent *agent, float *values)
{
    agent->type->read(agent->state, values);
}

size_t readings_width(ReadingTable table)
{
    size_t width = 0;
    for (size_t i = 0; i < table.count; i++) {
        width += table.items[i].count;
    }
    return width;
}

int readings_find(ReadingTable table, const char *name)
{
    for (size_t i = 0; i < table.count; i++) {
        if (names_equal(table.items[i].name, name)) {
            return (int)readings_width((ReadingTable){table.items, i});
        }
    }
    return -1;
}

static void describe_characters(const AgentType *type, const Param *choice, FILE *out)
{
    fputs("\n| With auto |", out);
    size_t count = 0;
    for (; choice->choices[count]; count++) {
        fprintf(out, " `%s` |", choice->choices[count]);
    }
    fputs("\n|---|", out);
    for (size_t i = 0; i < count; i++) {
        fputs("---|", out);
    }
    for (const Param *param = type->params.items; param < type->params.items + type->params.count;
         param++) {
        if (param->may_be_auto && !isnan(param_load(param, character_at(type, 0)))) {
            fprintf(out, "\n| `%s` |", param->name);
            for (size_t i = 0; i < count; i++) {
                fprintf(out, " %s |",
                        param_show(param, param_load(param, character_at(type, i))).text);
            }
        }
    }
    fputc('\n', out);
}

void agent_describe(const AgentType *type, FILE *out)
{
    fprintf(out, "%s: %s\n\n", type->name, type->summary);
    params_describe(type->params, out);
    const Param *choice = character_param(type);
    if (choice) {
        describe_characters(type, choice, out);
    }
    fputs("\n| Reading | Unit | Meaning |\n|---|---|---|\n", out);
    for (size_t i = 0; i < type->readings.count; i++) {
        const Reading *reading = &type->readings.items[i];
        fprintf(out, "| `%s`", reading->name);
        if (reading->count > 1) {
            fprintf(out, " (%zu values)", reading->count);
        }
        fprintf(out, " | %s | %s |\n", reading->unit ? reading->unit : "",
                reading->help ? reading->help : "");
    }
}
