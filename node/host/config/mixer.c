#include "node/host/config/mixer.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/show/section.h"

enum { MAX_SETTINGS = 2000 };

/* A comma between two digits is a decimal comma. */
char *mixer_next_channel(char **rest)
{
    char *start = *rest;
    char *comma = strchr(start, ',');
    while (comma && comma > start && isdigit((unsigned char)comma[-1]) &&
           isdigit((unsigned char)comma[1])) {
        comma = strchr(comma + 1, ',');
    }
    *rest = comma ? comma + 1 : NULL;
    if (comma) {
        *comma = '\0';
    }
    return text_trim(start);
}

bool mixer_parse_level(const char *text, Level *level, Error *error)
{
    level->unit = strchr(text, '%')        ? LEVEL_PERCENT
                  : strcasestr(text, "dB") ? LEVEL_DB
                                           : LEVEL_STEP;
    bool percent = level->unit == LEVEL_PERCENT;
    if (!text_to_number(text, percent ? "%" : "dB", &level->amount, error) ||
        (percent && (level->amount < 0 || level->amount > 100))) {
        return error_set(error, "'%s' is not a level; accepted: such as -20 dB, or 0%% to 100%%",
                         text);
    }
    return true;
}

bool mixer_parse_switch(const char *text, bool *on, Error *error)
{
    static const Param SWITCH = {"switch", .kind = PARAM_SWITCH};
    double value;
    if (!param_parse(&SWITCH, text, &value, error)) {
        return error_set(error, "'%s' does not suit a switch; accepted: on or off", text);
    }
    *on = value != 0;
    return true;
}

/* By ALSA's convention a name says what kind of control it is. */
static bool check_value(const MixerSetting *setting, Error *error)
{
    bool ok = setting->value || error_set(error, "it needs a value, such as -20 dB or off");
    char *copy = string_copy(ok ? setting->value : "");
    for (char *rest = copy; ok && rest;) {
        const char *part = mixer_next_channel(&rest);
        if (strcasestr(setting->control, "Playback Volume") ||
            strcasestr(setting->control, "Capture Volume")) {
            ok = mixer_parse_level(part, &(Level){0}, error);
        } else if (strcasestr(setting->control, "Playback Switch")) {
            ok = mixer_parse_switch(part, &(bool){0}, error);
        }
    }
    free(copy);
    return ok || error_at(error, setting->source, "%s: %s", setting->control, error->message);
}

bool mixer_config_read(MixerConfig *config, Settings *settings, const char *section, Error *error)
{
    size_t count = 0;
    while (settings_key(settings, section, count)) {
        count++;
    }
    *config = (MixerConfig){.items = allocate(count, sizeof(MixerSetting))};
    if (count > MAX_SETTINGS) {
        return error_at(error, settings_source(settings, section, NULL),
                        "too many settings; the limit is %d", MAX_SETTINGS);
    }
    bool ok = settings_read(settings, section, (ParamTable){0}, NULL, error); /* it may be empty */
    for (; ok && config->count < count; config->count++) {
        MixerSetting *setting = &config->items[config->count];
        setting->control = settings_key(settings, section, config->count);
        setting->source = settings_source(settings, section, setting->control);
        Param key = {setting->control, offsetof(MixerSetting, value), .kind = PARAM_TEXT};
        ok = settings_read(settings, section, (ParamTable){&key, 1, sizeof *setting}, setting,
                           error) &&
             check_value(setting, error);
    }
    return ok;
}

void mixer_config_free(MixerConfig *config)
{
    free(config->items);
    *config = (MixerConfig){0};
}

bool mixer_config_equal(const MixerConfig *a, const MixerConfig *b)
{
    bool equal = a->count == b->count;
    for (size_t i = 0; equal && i < a->count; i++) {
        equal = texts_equal(a->items[i].control, b->items[i].control) &&
                texts_equal(a->items[i].value, b->items[i].value);
    }
    return equal;
}
