#include "node/browser/config.h"

#include <string.h>

#include "common/memory.h"
#include "node/agents/registry.h"

static const Param PARAMS[] = {
    {"agent", offsetof(PhonesConfig, agents), PARAM_LIST,
     .help = "The agent, or several for each phone to draw one from; squidback unless given"},
    {PARAM_FIELD(PhonesConfig, title), PARAM_TEXT,
     .help = "On the page and the poster; the piece's own unless given"},
    {PARAM_FIELD(PhonesConfig, words), PARAM_TEXT, .help = "The paragraph under the title"},
    {PARAM_FIELD(PhonesConfig, warning), PARAM_TEXT, .help = "The warning about loudness"},
    {PARAM_FIELD(PhonesConfig, privacy), PARAM_TEXT, .help = "Says that nothing leaves the phone"},
    {PARAM_FIELD(PhonesConfig, start_label), PARAM_TEXT, .help = "On the button"},
    {PARAM_FIELD(PhonesConfig, stop_label), PARAM_TEXT, .help = "On the button while it plays"},
    {PARAM_FIELD(PhonesConfig, language), PARAM_TEXT,
     .help = "Of those words, for screen readers: en, da, pt-BR"},
    {PARAM_FIELD(PhonesConfig, walkers), PARAM_LIST,
     .help = "The names in the score that phones may follow; all unless given"},
    {PARAM_FIELD(PhonesConfig, crowd), PARAM_INTEGER, NULL, 0, 0, PHONES_MAX_CROWD,
     .help = "How many phones a rehearsal adds to its nodes"},
    {PARAM_FIELD(PhonesConfig, room), PARAM_TEXT, .help = "Where that crowd stands"},
};

const ParamTable PHONES_PARAMS = PARAM_TABLE(PhonesConfig, PARAMS);

/* Those of a node's keys that a phone has too. */
static const char *const ENGINE_KEYS[] = {"ceiling", "fade", "input_gain"};

/* Slower than a node's, since the speaker is in someone's hand. */
static const double FADE_S = 2;

static bool read_section(EngineConfig *engine, Settings *settings, const char *section,
                         Error *error)
{
    for (size_t i = 0; i < COUNT_OF(ENGINE_KEYS); i++) {
        ParamTable one = {params_find(ENGINE_PARAMS, ENGINE_KEYS[i]), 1, sizeof *engine};
        if (!settings_read(settings, section, one, engine, error)) {
            return false;
        }
    }
    return settings_read(settings, section, engine->agent->params, engine->params, error);
}

static bool read_agent(EngineConfig *engine, TextItem name, Settings *settings, Error *error)
{
    params_init(ENGINE_PARAMS, engine);
    engine->fade = FADE_S;
    engine->agent = registry_find(name.text, error);
    if (!engine->agent) {
        return error_locate(error, name.source);
    }
    engine->params = allocate(1, engine->agent->params.struct_size);
    params_init(engine->agent->params, engine->params);

    char own_section[64];
    snprintf(own_section, sizeof own_section, PHONES_SECTION " %s", engine->agent->name);
    return read_section(engine, settings, PHONES_SECTION, error) &&
           read_section(engine, settings, own_section, error);
}

static bool is_language_tag(const char *text)
{
    static const char LETTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    size_t length = strspn(text, LETTERS);
    return (length == 2 || length == 3) && (text[length] == '\0' || text[length] == '-');
}

static bool check_keys(const PhonesConfig *config, const Settings *settings, Error *error)
{
    if (settings_has(settings, PHONES_SECTION, "patch")) {
        return error_at(error, settings_source(settings, PHONES_SECTION, "patch"),
                        "phones cannot play a patch; accepted: agent, with one or more agents");
    }
    if (config->language && !is_language_tag(config->language)) {
        return error_at(
            error, settings_source(settings, PHONES_SECTION, "language"),
            "language: '%s' is not a language's code; accepted: such as en, da or pt-BR",
            config->language);
    }
    return config->agents.count <= PHONES_MAX_MIX ||
           error_at(error, config->agents.items[PHONES_MAX_MIX].source,
                    "agent: the mix is too long; at most %d names are accepted", PHONES_MAX_MIX);
}

bool phones_config_read(PhonesConfig *config, Settings *settings, Error *error)
{
    *config = (PhonesConfig){0};
    params_init(PHONES_PARAMS, config);
    if (!settings_read(settings, PHONES_SECTION, PHONES_PARAMS, config, error) ||
        !check_keys(config, settings, error)) {
        return false;
    }
    TextItem usual = {.text = registry_agent(0)->name};
    TextList agents = config->agents.count > 0 ? config->agents : (TextList){&usual, 1};
    for (size_t i = 0; i < agents.count; i++) {
        if (!read_agent(&config->mix[config->mix_count++], agents.items[i], settings, error)) {
            return false;
        }
    }
    return true;
}

void phones_config_free(PhonesConfig *config)
{
    while (config->mix_count > 0) {
        engine_config_free(&config->mix[--config->mix_count]);
    }
}

bool phones_config_check(Settings *settings, Error *error)
{
    PhonesConfig config;
    bool well = phones_config_read(&config, settings, error);
    phones_config_free(&config);
    return well;
}
