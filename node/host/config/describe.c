#include "node/host/config/describe.h"

#include "node/agents/registry.h"
#include "node/patch/patch.h"

static void describe_position(Point position, FILE *out)
{
    if (isnan(position.x)) {
        return;
    }
    fprintf(out, "Position: x %g m, y %g m", position.x, position.y);
    if (!isnan(position.z)) {
        fprintf(out, ", height %g m", position.z);
    }
    fputc('\n', out);
}

static void describe_score(const NodeConfig *config, FILE *out)
{
    const Track *track = config->track;
    long seconds = lround(track->length_s);
    fprintf(out, "Score: %s, %ld:%02ld long, start = %s%s; cues: %zu", config->score.file,
            seconds / 60, seconds % 60, config->score.start ? config->score.start : "boot",
            config->score.loop ? ", looping" : "", track->cue_count);
    for (size_t i = 0; i < track->lane_count; i++) {
        fprintf(out, "%s%s", i == 0 ? "; sets " : ", ", track->lanes[i].param->name);
    }
    fputc('\n', out);
}

static void describe_mixer(const char *label, const MixerConfig *mixer, FILE *out)
{
    for (size_t i = 0; i < mixer->count; i++) {
        fprintf(out, "%s: %s is %s\n", label, mixer->items[i].control, mixer->items[i].value);
    }
}

static void describe_controls(const NodeConfig *config, FILE *out)
{
    for (size_t i = 0; i < MIDI_CONTROLLERS; i++) {
        MidiMapping mapping = config->midi.controllers[i];
        if (mapping.param) {
            fprintf(out, "MIDI: cc%zu sets %s from %s to %s\n", i, mapping.param->name,
                    param_show(mapping.param, mapping.low).text,
                    param_show(mapping.param, mapping.high).text);
        }
    }
    if (config->osc_port) {
        fprintf(out, "OSC: port %d, from this machine alone\n", config->osc_port);
    }
}

static void describe_network(const NodeConfig *config, FILE *out)
{
    const NetworkConfig *network = &config->network;
    fprintf(out, "Network: ensemble %s, discovery %s, %s", network->ensemble,
            network->discovery ? "on" : "off", network->key_file ? "with a key" : "no key");
    for (size_t i = 0; i < network->monitor.count; i++) {
        fprintf(out, "%s%s", i == 0 ? "; reports to " : ", ", network->monitor.items[i].text);
    }
    fputc('\n', out);
    if (config->link.enabled) {
        fprintf(out, "Shared sound: port %d\n", config->link.port);
    }
    if (config->link.listen_in) {
        fprintf(out, "Listening in: %s\n", config->link.listen_in);
    }
}

void describe_config(const NodeConfig *config, FILE *out)
{
    const EngineConfig *engine = &config->engine;
    fprintf(out, "Node: %s, ID %s\n", config->name, id_show(config->id).text);
    describe_position(config->position, out);
    fprintf(out, "Plays: %s, %d in, %d out, ceiling %g dB\n", config_piece(config), engine->inputs,
            engine->outputs, engine->ceiling);
    if (engine->patch) {
        patch_print_check(engine->patch, out);
    }
    if (config->track) {
        describe_score(config, out);
    }
    describe_mixer("Mixer", &config->mixer, out);
    describe_mixer("Microphone's mixer", &config->microphone_mixer, out);
    describe_controls(config, out);
    describe_network(config, out);
    if (config->hours.given) {
        hours_print(&config->hours, out);
    }
}

static void describe_section(const char *name, ParamTable table, FILE *out)
{
    fprintf(out, "\n## [%s]\n\n", name);
    params_describe(table, out);
}

void describe_keys(FILE *out)
{
    fputs("# The keys of a node's config\n", out);
    describe_section("node", NODE_PARAMS, out);
    fputs("\nWhat it plays, with the parameters of that agent or patch beside these:\n\n", out);
    params_describe(ENGINE_PARAMS, out);
    describe_section("card", CARD_PARAMS, out);
    fputs("\n## [" MIXER_SECTION "], [" MICROPHONE_MIXER_SECTION
          "]\n\nEach key is a control of the "
          "card, as `--show-mixer` lists them: `Speaker Playback Volume = -20 dB`.\n",
          out);
    describe_section("jack", JACK_PARAMS, out);
    describe_section("hours", HOURS_PARAMS, out);
    describe_section("score", SCORE_PARAMS, out);
    describe_section("midi", MIDI_PARAMS, out);
    fputs("\ncc0 to cc127 each name a parameter or input: `cc11 = alpha from 1.2 to 3`.\n", out);
    describe_section("osc", OSC_PARAMS, out);
    describe_section("network", NETWORK_PARAMS, out);
    describe_section(LINK_SECTION, LINK_PARAMS, out);

    fputs("\n## Agents\n\n`--describe --agent AGENT` lists its parameters and readings.\n\n", out);
    for (size_t i = 0; registry_agent(i); i++) {
        fprintf(out, "- `%s`: %s\n", registry_agent(i)->name, registry_agent(i)->summary);
    }
}
