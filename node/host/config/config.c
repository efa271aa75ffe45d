#include "node/host/config/config.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/memory.h"
#include "node/browser/config.h"
#include "node/show/section.h"

static const Param NODE_ROWS[] = {
    {PARAM_FIELD(NodeConfig, name), PARAM_TEXT,
     .help = "Its name in JACK, scores and the dashboard; the host name unless given"},
    {PARAM_FIELD(NodeConfig, position), PARAM_POINT, "m", 0, -10000, 10000,
     .help = "Where it stands, for the floor plan"},
    {PARAM_FIELD(NodeConfig, room), PARAM_TEXT, .help = "The room that it stands in"},
    {PARAM_FIELD(NodeConfig, seed), PARAM_INTEGER, NULL, 0, 0, INT_MAX,
     .help = "Seeds the agent's random choices; 0 takes a new seed at each start"},
};
const ParamTable NODE_PARAMS = PARAM_TABLE(NodeConfig, NODE_ROWS);

static const Param JACK_ROWS[] = {
    {PARAM_FIELD(NodeConfig, connect), PARAM_SWITCH, .initial = true,
     .help = "Whether the node connects its own audio ports"},
    {PARAM_FIELD(NodeConfig, capture), PARAM_LIST,
     .help = "The ports that feed in_1, in_2...; auto (the card's) or none"},
    {PARAM_FIELD(NodeConfig, playback), PARAM_LIST,
     .help = "The ports that out_1, out_2... feed; auto (the card's) or none"},
};
const ParamTable JACK_PARAMS = PARAM_TABLE(NodeConfig, JACK_ROWS);

static const Param OSC_ROWS[] = {
    {"port", offsetof(NodeConfig, osc_port), PARAM_INTEGER, NULL, 0, 0, UINT16_MAX,
     .help = "The UDP port for OSC from this machine alone; 0 for none"},
};
const ParamTable OSC_PARAMS = PARAM_TABLE(NodeConfig, OSC_ROWS);

static bool read_node(NodeConfig *config, Error *error)
{
    Settings *settings = config->settings;
    if (!section_read(settings, "node", NODE_PARAMS, config, error) ||
        !network_check_name(config->name, settings, "node", "name", error) ||
        !network_check_name(config->room, settings, "node", "room", error)) {
        return false;
    }
    if (!config->name) {
        network_host_name(config->default_name);
        config->name = config->default_name;
    }
    if (strchr(config->name, ':') || strcmp(config->name, "system") == 0) {
        return error_at(error, settings_source(settings, "node", "name"),
                        "name: JACK cannot use '%s'; accepted: any name without a colon, except "
                        "'system'",
                        config->name);
    }
    config->id = id_of_node(config->name);
    return engine_config_read(&config->engine, settings, (const char *[]){"node", NULL}, error);
}

static bool read_sections(NodeConfig *config, Error *error)
{
    Settings *settings = config->settings;
    return read_node(config, error) && section_read(settings, "jack", JACK_PARAMS, config, error) &&
           section_read(settings, "osc", OSC_PARAMS, config, error) &&
           card_config_read(&config->card, settings, error) &&
           mixer_config_read(&config->mixer, settings, MIXER_SECTION, error) &&
           mixer_config_read(&config->microphone_mixer, settings, MICROPHONE_MIXER_SECTION,
                             error) &&
           midi_config_read(&config->midi, settings, config->engine.agent->params, error) &&
           score_config_read(&config->score, settings, error) &&
           hours_read(&config->hours, settings, error) &&
           network_config_read(&config->network, settings, error) &&
           link_config_read(&config->link, settings, config->network.key_file != NULL, error) &&
           phones_config_check(settings, error) && settings_check_used(settings, error);
}

static bool plan_wiring(NodeConfig *config, Error *error)
{
    static const TextItem NONE = {.text = "none"};
    config->wiring = (Wiring){
        .name = config->name,
        .inputs = (size_t)config->engine.inputs,
        .outputs = (size_t)config->engine.outputs,
        .has_midi = config->midi.used,
        .capture = config->connect ? config->capture : (TextList){&NONE, 1},
        .playback = config->connect ? config->playback : (TextList){&NONE, 1},
        .midi = config->midi.connect,
        .bridged = config->card.microphone != NULL,
    };
    return wiring_check(&config->wiring, error);
}

static bool load_score(NodeConfig *config, Error *error)
{
    if (!config->score.file) {
        return true;
    }
    ParamTable params = config->engine.agent->params;
    config->sheet = score_read(config->score.file, error);
    config->track = config->sheet ? track_new(config->sheet, config->name, params, error) : NULL;
    Error unused;
    if (config->track && !score_check_columns(config->sheet, &params, 1, &unused)) {
        log_warning("%s", unused.message);
    }
    if (config->sheet) {
        score_warn_of_names(config->sheet, config->name);
    }
    return config->track != NULL;
}

static bool try_engine(const NodeConfig *config, double rate_hz, Error *error)
{
    Engine *engine =
        engine_new(&config->engine, rate_hz > 0 ? rate_hz : config->card.rate, 1, error);
    if (engine) {
        engine_free(engine);
    }
    return engine != NULL;
}

static void keep_warning(void *context, const char *line)
{
    NodeConfig *config = context;
    config->warnings = reallocate(config->warnings, config->warning_count + 1, sizeof(char *));
    config->warnings[config->warning_count++] = string_copy(line);
}

static bool fill(NodeConfig *config, const Options *options, double rate_hz, Error *error)
{
    log_divert_warnings(keep_warning, config);
    config->settings = options_settings(options, error);
    bool ok = config->settings && read_sections(config, error) && plan_wiring(config, error) &&
              load_score(config, error) && try_engine(config, rate_hz, error);
    if (ok && config->microphone_mixer.count > 0 && !config->card.microphone) {
        Source source = settings_source(config->settings, MICROPHONE_MIXER_SECTION, NULL);
        log_warning("%s:%d: this section is not used, since [card] names no microphone; the levels "
                    "of a single card go in [" MIXER_SECTION "]",
                    source.file, source.line);
    }
    log_divert_warnings(NULL, NULL);
    return ok;
}

static NodeConfig *kept_if(bool ok, NodeConfig *config)
{
    if (!ok) {
        config_release(config);
    }
    return ok ? config : NULL;
}

NodeConfig *config_load(const Options *options, double rate_hz, Error *error)
{
    NodeConfig *config = config_hold(allocate(1, sizeof *config));
    bool ok = fill(config, options, rate_hz, error);
    for (size_t i = 0; i < config->warning_count; i++) {
        log_warning("%s", config->warnings[i]);
    }
    return kept_if(ok, config);
}

NodeConfig *config_try(const Options *options, Error *error)
{
    NodeConfig *config = config_hold(allocate(1, sizeof *config));
    return kept_if(fill(config, options, 0, error), config);
}

NodeConfig *config_from_settings(Settings *settings, Error *error)
{
    NodeConfig *config = config_hold(allocate(1, sizeof *config));
    config->settings = settings;
    return kept_if(read_sections(config, error), config);
}

NodeConfig *config_hold(NodeConfig *config)
{
    config->holders++;
    return config;
}

void config_release(NodeConfig *config)
{
    if (config && --config->holders == 0) {
        track_free(config->track);
        score_free(config->sheet);
        engine_config_free(&config->engine);
        mixer_config_free(&config->mixer);
        mixer_config_free(&config->microphone_mixer);
        while (config->warning_count > 0) {
            free(config->warnings[--config->warning_count]);
        }
        free(config->warnings);
        settings_free(config->settings);
        free(config);
    }
}

const char *config_piece(const NodeConfig *config)
{
    const EngineConfig *engine = &config->engine;
    return engine->patch_path ? basename(engine->patch_path) : engine->agent->name;
}

bool config_needs_time(const NodeConfig *config)
{
    return config->hours.given || (config->score.file && score_starts_by_clock(&config->score));
}

bool config_same_identity(const NodeConfig *a, const NodeConfig *b)
{
    return strcmp(a->name, b->name) == 0 && network_config_equal(&a->network, &b->network) &&
           a->link.enabled == b->link.enabled && a->link.port == b->link.port;
}

bool config_same_connections(const NodeConfig *a, const NodeConfig *b)
{
    bool same_link = sections_equal(LINK_PARAMS, &a->link, &b->link) &&
                     (!a->link.enabled || texts_equal(a->room, b->room));
    return config_same_identity(a, b) && wiring_equal(&a->wiring, &b->wiring) && same_link;
}
