#include "node/host/config/midi.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/patch/language/midi.h"
#include "node/show/section.h"

enum { NOTE_ON = 0x90, CONTROL_CHANGE = 0xb0, KIND_MASK = 0xf0, CHANNEL_MASK = 0x0f };
enum { HIGHEST_VALUE = 127, PEDAL_DOWN = 64 };

/* A patch's inputs take any number. Past this width a range says nothing of what is wanted. */
static const double UNBOUNDED_WIDTH = 1e9;

static const Param PARAMS[] = {
    {PARAM_FIELD(MidiConfig, connect), PARAM_LIST,
     .help = "JACK MIDI ports to listen to; auto (every device) or none"},
    {PARAM_FIELD(MidiConfig, channel), PARAM_INTEGER, NULL, 0, 0, 16,
     .help = "The channel to listen on; 0 for all"},
    {PARAM_FIELD(MidiConfig, start_note), PARAM_INTEGER, NULL, -1, -1, HIGHEST_VALUE,
     .help = "The note that starts the score; -1 for none"},
    {PARAM_FIELD(MidiConfig, start_cc), PARAM_INTEGER, NULL, -1, -1, HIGHEST_VALUE,
     .help = "The controller that starts the score at 64 or more; -1 for none"},
};
const ParamTable MIDI_PARAMS = PARAM_TABLE(MidiConfig, PARAMS);

const Param *playable_param(ParamTable params, const char *name, Error *error)
{
    const Param *param = params_find(params, name);
    if (!param) {
        error_set(error, "there is no parameter or input '%s'", name);
        const Param *nearest = params_nearest(params, name);
        if (nearest) {
            error_append(error, "; the nearest is '%s'", nearest->name);
        }
    } else if (param->fixed || param->kind > PARAM_CHOICE) {
        error_set(error, "%s cannot change while the node plays; set it in [node]", param->name);
        return NULL;
    }
    return param;
}

static MidiMapping whole_range(const Param *param)
{
    if (param->kind == PARAM_CHOICE) {
        size_t last = 0;
        while (param->choices[last + 1]) {
            last++;
        }
        return (MidiMapping){param, 0, (double)last};
    }
    if (param->kind == PARAM_SWITCH || param->max - param->min > UNBOUNDED_WIDTH) {
        return (MidiMapping){param, 0, 1};
    }
    return (MidiMapping){param, param->min, param->max};
}

/* Ends `text` before `word`, and returns what follows it; NULL if it is not there. */
static char *cut_at(char *text, const char *word)
{
    char *found = strcasestr(text, word);
    if (!found) {
        return NULL;
    }
    *found = '\0';
    return found + strlen(word);
}

/* "alpha", or "alpha from 1.2 to 3". */
static bool parse_mapping(char *text, ParamTable params, MidiMapping *mapping, Error *error)
{
    char *low = cut_at(text, " from ");
    const Param *param = playable_param(params, text_trim(text), error);
    if (!param) {
        return error_append(error, "; accepted: NAME, or NAME from LOW to HIGH");
    }
    *mapping = whole_range(param);
    if (!low) {
        return true;
    }
    char *high = cut_at(low, " to ");
    if (!high) {
        return error_set(error, "expected NAME from LOW to HIGH");
    }
    if (!param_parse(param, text_trim(low), &mapping->low, error) ||
        !param_parse(param, text_trim(high), &mapping->high, error)) {
        return false;
    }
    return !isnan(mapping->low + mapping->high) || error_set(error, "a range cannot end in auto");
}

static bool read_controller(MidiConfig *config, size_t number, Settings *settings,
                            ParamTable params, Error *error)
{
    char key[8];
    snprintf(key, sizeof key, "cc%zu", number);
    const Param row[] = {{.name = key, .kind = PARAM_TEXT}};
    const char *given = NULL;
    if (!settings_read(settings, "midi", (ParamTable)PARAM_TABLE(const char *, row), &given,
                       error)) {
        return false;
    }
    if (!given) {
        return true;
    }
    config->used = true;
    char *text = string_copy(given);
    bool ok = parse_mapping(text, params, &config->controllers[number], error);
    free(text);
    return ok || error_locate(error, settings_source(settings, "midi", key));
}

bool midi_config_read(MidiConfig *config, Settings *settings, ParamTable params, Error *error)
{
    *config = (MidiConfig){0};
    bool ok = section_read(settings, "midi", MIDI_PARAMS, config, error);
    config->used = config->start_note >= 0 || config->start_cc >= 0;
    for (size_t i = 0; i < params.count; i++) {
        config->used |= is_midi_name(params.items[i].name);
    }
    for (size_t number = 0; ok && number < MIDI_CONTROLLERS; number++) {
        ok = read_controller(config, number, settings, params, error);
    }
    return ok;
}

static bool is_heard(const MidiConfig *config, MidiMessage message)
{
    int channel = (message.status & CHANNEL_MASK) + 1;
    return (config->channel == 0 || channel == config->channel) &&
           (message.number | message.value) <= HIGHEST_VALUE;
}

void midi_pass_on(const MidiConfig *config, MidiMessage message, Engine *engine)
{
    if (is_heard(config, message)) {
        engine_take_midi(engine, (uint8_t[]){message.status, message.number, message.value});
    }
}

MidiEffect midi_interpret(const MidiConfig *config, MidiMessage message)
{
    MidiEffect effect = {0};
    if (!is_heard(config, message)) {
        return effect;
    }
    if ((message.status & KIND_MASK) == NOTE_ON) {
        effect.starts_score = message.number == config->start_note && message.value > 0;
    } else if ((message.status & KIND_MASK) == CONTROL_CHANGE) {
        MidiMapping mapping = config->controllers[message.number];
        effect.param = mapping.param;
        effect.value = mapping.low + (mapping.high - mapping.low) * message.value / HIGHEST_VALUE;
        effect.starts_score = message.number == config->start_cc && message.value >= PEDAL_DOWN;
    }
    return effect;
}
