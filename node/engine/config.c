#include "node/engine/config.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/agents/registry.h"
#include "node/patch/patch.h"

static const Param PARAMS[] = {
    {"agent", offsetof(EngineConfig, agent_name), PARAM_TEXT,
     .help = "The agent to play; squidback unless this or `patch` is given"},
    {"patch", offsetof(EngineConfig, patch_path), PARAM_PATH,
     .help = "A patch to play instead of an agent"},
    {PARAM_FIELD(EngineConfig, inputs), PARAM_INTEGER, NULL, 1, 1, AGENT_MAX_CHANNELS,
     .help = "Microphones"},
    {PARAM_FIELD(EngineConfig, outputs), PARAM_INTEGER, NULL, 1, 1, AGENT_MAX_CHANNELS,
     .help = "Speakers; a patch that makes several channels has that many unless this is given"},
    {PARAM_FIELD(EngineConfig, input_gain), PARAM_NUMBER, "dB", PARAM_AUTO, -60, 60,
     .may_be_auto = true,
     .help = "Gain before the agent; auto measures the room and finds the agent's working point"},
    {PARAM_FIELD(EngineConfig, ceiling), PARAM_NUMBER, "dB", -6, -60, 0,
     .help = "The level, from full scale, that no sample exceeds"},
    {PARAM_FIELD(EngineConfig, fade), PARAM_NUMBER, "s", 0.5, 0.01, 60,
     .help = "Length of the fade in and the fade out"},
};

const ParamTable ENGINE_PARAMS = PARAM_TABLE(EngineConfig, PARAMS);

/* `agent` and `patch` are one choice: a flag beats a file, and a stronger section a weaker one. */
static bool read_choice(EngineConfig *config, Settings *settings, const char *section,
                        Source *source, Error *error)
{
    if (!settings_read(settings, section, ENGINE_PARAMS, config, error)) {
        return false;
    }
    bool agent = config->agent_name && settings_has(settings, section, "agent");
    bool patch = config->patch_path && settings_has(settings, section, "patch");
    Source agent_source = settings_source(settings, section, "agent");
    Source patch_source = settings_source(settings, section, "patch");
    if (agent && patch) {
        if ((agent_source.line == 0) == (patch_source.line == 0)) {
            return error_at(error, patch_source, "give an agent or a patch, not both");
        }
        agent = agent_source.line == 0;
    }
    if (agent) {
        config->patch_path = NULL;
        *source = agent_source;
    } else if (patch) {
        config->agent_name = NULL;
        *source = patch_source;
    }
    return true;
}

static const AgentType *load_agent(EngineConfig *config, Source source, Error *error)
{
    if (config->patch_path) {
        config->patch = patch_load(config->patch_path, error);
        /* A patch's errors name their own place, unless there is no such file. */
        if (!config->patch && access(config->patch_path, R_OK) != 0) {
            error_locate(error, source);
        }
        return config->patch ? patch_agent_type(config->patch) : NULL;
    }
    const AgentType *agent =
        config->agent_name ? registry_find(config->agent_name, error) : registry_agent(0);
    if (!agent) {
        error_locate(error, source);
    }
    return agent;
}

/* A patch's variable may have the name of a key that describes the node. The key keeps its meaning.
 */
static bool describes_node(const Settings *settings, const char *section, const char *key)
{
    bool says_where =
        names_equal(key, "name") || names_equal(key, "position") || names_equal(key, "room");
    return params_find(ENGINE_PARAMS, key) ||
           (says_where && settings_source(settings, section, key).line > 0);
}

static bool read_params(EngineConfig *config, Settings *settings, const char *section, Error *error)
{
    ParamTable table = config->agent->params;
    for (size_t i = 0; i < table.count; i++) {
        ParamTable one = {&table.items[i], 1, table.struct_size};
        if (!(config->patch && describes_node(settings, section, one.items->name)) &&
            !settings_read(settings, section, one, config->params, error)) {
            return false;
        }
    }
    return true;
}

bool engine_config_read(EngineConfig *config, Settings *settings, const char *const *sections,
                        Error *error)
{
    *config = (EngineConfig){0};
    params_init(ENGINE_PARAMS, config);
    Source source = {0};
    for (size_t i = 0; sections[i]; i++) {
        if (!read_choice(config, settings, sections[i], &source, error)) {
            return false;
        }
    }
    config->agent = load_agent(config, source, error);
    if (!config->agent) {
        return false;
    }
    ParamTable table = config->agent->params;
    config->params = allocate(1, table.struct_size);
    params_init(table, config->params);
    bool outputs_given = false;
    for (size_t i = 0; sections[i]; i++) {
        outputs_given |= settings_has(settings, sections[i], "outputs");
        if (!read_params(config, settings, sections[i], error)) {
            return false;
        }
    }
    if (config->patch && !outputs_given) {
        config->outputs = (int)config->agent->outputs;
    }
    return true;
}

void engine_config_free(EngineConfig *config)
{
    free(config->params);
    patch_free(config->patch);
    config->params = NULL;
    config->patch = NULL;
}
