/* What a node plays and how loud: the keys that a node's config and a scene's node share. */
#pragma once

#include "common/settings.h"
#include "node/agents/agent.h"

typedef struct {
    const char *agent_name;
    const char *patch_path;
    int inputs, outputs;
    double input_gain; /* dB, or PARAM_AUTO */
    double ceiling;    /* dBFS */
    double fade;       /* seconds, in and out */

    /* Made by engine_config_read(). */
    const AgentType *agent; /* one from the registry, or the patch */
    struct Patch *patch;    /* NULL for an agent */
    void *params;           /* the struct that agent->params describes */
} EngineConfig;

extern const ParamTable ENGINE_PARAMS;

/* Reads the keys above and the agent's parameters from `sections`, a list that runs from the
 * weakest to the strongest and ends with NULL. Free the config whether or not this succeeds. */
bool engine_config_read(EngineConfig *config, Settings *settings, const char *const *sections,
                        Error *error);

/* The config must outlive its engines, and the settings the config. */
void engine_config_free(EngineConfig *config);
