#include "node/host/audio/knobs.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/show/section.h"

static ParamTable table_of(const Knobs *knobs)
{
    return knobs->config->agent->params;
}

Knobs knobs_new(const EngineConfig *config, const Knobs *previous)
{
    Knobs knobs = {config, allocate(config->agent->params.count + 1, sizeof(Knob))};
    for (size_t i = 0; previous && i < table_of(previous).count; i++) {
        const Param *was = &table_of(previous).items[i];
        const Param *is =
            previous->items[i].turned ? params_find(table_of(&knobs), was->name) : NULL;
        if (is && is->kind == was->kind &&
            numbers_equal(param_load(is, config->params),
                          param_load(was, previous->config->params))) {
            knobs_turn(&knobs, is, previous->items[i].value);
        }
    }
    return knobs;
}

void knobs_free(Knobs *knobs)
{
    free(knobs->items);
    knobs->items = NULL;
}

void knobs_turn(Knobs *knobs, const Param *param, double value)
{
    knobs->items[param - table_of(knobs).items] = (Knob){value, .turned = true, .unsent = true};
}

void knobs_apply(Knobs *knobs, Engine *engine)
{
    for (size_t i = 0; i < table_of(knobs).count; i++) {
        if (knobs->items[i].turned) {
            engine_set(engine, &table_of(knobs).items[i], knobs->items[i].value);
            knobs->items[i].unsent = false;
        }
    }
}

const Param *knobs_take_change(Knobs *knobs, double *value)
{
    for (size_t i = 0; i < table_of(knobs).count; i++) {
        if (knobs->items[i].unsent) {
            knobs->items[i].unsent = false;
            *value = knobs->items[i].value;
            return &table_of(knobs).items[i];
        }
    }
    return NULL;
}
