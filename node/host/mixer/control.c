#include "node/host/mixer/control.h"

#include <alsa/asoundlib.h>
#include <ctype.h>

#include "common/memory.h"
#include "common/text.h"

static bool has_word(const char *name, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = name; (at = strcasestr(at, word)); at++) {
        if ((at == name || !isalpha((unsigned char)at[-1])) &&
            !isalpha((unsigned char)at[length])) {
            return true;
        }
    }
    return false;
}

/* "Line" and "Monitor" alone prove nothing: on many interfaces they name the main outputs. */
ControlRole control_role(const char *name)
{
    bool microphone = has_word(name, "Mic") || has_word(name, "Microphone");
    bool playback = has_word(name, "Playback");
    if (has_word(name, "Auto Gain") || has_word(name, "Automatic Gain") ||
        ((has_word(name, "AGC") || has_word(name, "ALC")) &&
         (has_word(name, "Switch") || has_word(name, "Function") || !strchr(name, ' ')))) {
        return ROLE_AUTOMATIC_GAIN;
    }
    if (has_word(name, "Sidetone") || has_word(name, "Direct Monitor") ||
        has_word(name, "Loopback Mixing") || (playback && has_word(name, "Line In")) ||
        (microphone && (playback || has_word(name, "Bypass")))) {
        return ROLE_MONITOR;
    }
    if (!playback && (microphone || has_word(name, "Capture") || has_word(name, "ADC"))) {
        return ROLE_INPUT;
    }
    return has_word(name, "Volume") || has_word(name, "Playback Switch") ? ROLE_OUTPUT : ROLE_OTHER;
}

/* Hundredths of a dB; SND_CTL_TLV_DB_GAIN_MUTE for a step that mutes. */
static long gain_at(const Control *control, long step)
{
    long gain = SND_CTL_TLV_DB_GAIN_MUTE;
    snd_tlv_convert_to_dB((unsigned *)control->scale, control->min, control->max, step, &gain);
    return gain;
}

/* ALSA's own conversion back from dB can land a step below the one that it came from. */
static long highest_step_within(const Control *control, double gain)
{
    long low = control->min;
    for (long high = control->max; low < high;) {
        long middle = high - (long)(((long long)high - low) / 2);
        if ((double)gain_at(control, middle) <= gain) {
            low = middle;
        } else {
            high = middle - 1;
        }
    }
    return low;
}

static bool parse_level(const Control *control, const char *text, long *step, Error *error)
{
    Level level;
    if (!mixer_parse_level(text, &level, error)) {
        return false;
    }
    double min = (double)control->min;
    double max = (double)control->max;
    if (level.unit == LEVEL_PERCENT) {
        *step = (long)floor(min + (max - min) * level.amount / 100);
        return true;
    }
    if (!control->has_db) {
        *step = (long)clamp(level.amount, min, max);
        return (level.unit == LEVEL_STEP && (double)*step == level.amount) ||
               error_set(error,
                         "the card gives it no scale in dB; accepted: %ld to %ld, or 0%% to "
                         "100%%",
                         control->min, control->max);
    }
    /* A bare -20 would be a step, and on a Pi's own output that step is -0.2 dB. */
    if (level.unit == LEVEL_STEP) {
        return error_set(error, "'%s' needs its unit; accepted: dB or %%", text);
    }
    double gain = round(100 * level.amount);
    *step = highest_step_within(control, gain);
    return (double)gain_at(control, *step) <= gain ||
           error_set(error, "the card does not go down to %s; accepted: from %g dB", text,
                     (double)gain_at(control, *step) / 100);
}

/* YAML, and so a fleet's inventory, turns Off into false. */
static bool find_choice(const Control *control, const char *text, long *index)
{
    for (*index = 0; *index <= control->max; ++*index) {
        const char *choice = control->choices[*index];
        if (names_equal(choice, text) ||
            (names_equal(choice, "off") && names_equal(text, "false")) ||
            (names_equal(choice, "on") && names_equal(text, "true"))) {
            return true;
        }
    }
    return false;
}

static bool parse_channel(const Control *control, const char *text, long *value, Error *error)
{
    if (control->kind == CONTROL_LEVEL) {
        return parse_level(control, text, value, error);
    }
    if (control->kind == CONTROL_SWITCH) {
        bool on = false;
        bool ok = mixer_parse_switch(text, &on, error);
        *value = on;
        return ok;
    }
    if (find_choice(control, text, value)) {
        return true;
    }
    error_set(error, "'%s' is not one of its choices; accepted:", text);
    for (long i = 0; i <= control->max; i++) {
        error_append(error, "%s %s", i ? "," : "", control->choices[i]);
    }
    return false;
}

bool control_parse(const Control *control, const char *text, ControlValue *value, Error *error)
{
    *value = (ControlValue){0};
    /* The name of a choice may have a comma in it. */
    size_t count = control->kind == CONTROL_CHOICE && find_choice(control, text, value->channels);
    char *copy = string_copy(text);
    bool ok = true;
    for (char *rest = count ? NULL : copy; ok && rest; count++) {
        const char *part = mixer_next_channel(&rest);
        ok = count >= control->channel_count ||
             parse_channel(control, part, &value->channels[count], error);
    }
    free(copy);
    for (size_t i = 1; count == 1 && i < control->channel_count; i++) {
        value->channels[i] = value->channels[0];
    }
    return ok && (count == 1 || count == control->channel_count ||
                  error_set(error, "%zu values for %zu channels; accepted: one, or one for each",
                            count, control->channel_count));
}

static void show_channel(const Control *control, long value, char *text, size_t size)
{
    if (control->kind == CONTROL_SWITCH) {
        snprintf(text, size, value ? "on" : "off");
    } else if (control->kind == CONTROL_CHOICE) {
        snprintf(text, size, "%s",
                 control->choices[(long)clamp((double)value, 0, (double)control->max)]);
    } else if (!control->has_db) {
        snprintf(text, size, "%ld", value);
    } else if (gain_at(control, value) == SND_CTL_TLV_DB_GAIN_MUTE) {
        snprintf(text, size, "0%%");
    } else {
        snprintf(text, size, "%g dB", (double)gain_at(control, value) / 100);
    }
}

ControlText control_show(const Control *control, const ControlValue *value)
{
    bool alike = true;
    for (size_t i = 1; i < control->channel_count; i++) {
        alike &= value->channels[i] == value->channels[0];
    }
    ControlText shown = {""};
    for (size_t i = 0; i < (alike ? 1 : control->channel_count); i++) {
        char part[CONTROL_NAME_SIZE];
        show_channel(control, value->channels[i], part, sizeof part);
        size_t used = strlen(shown.text);
        snprintf(shown.text + used, sizeof shown.text - used, "%s%s", i ? ", " : "", part);
    }
    return shown;
}

bool control_off(const Control *control, ControlValue *value)
{
    long off = control->min;
    if (control->kind == CONTROL_CHOICE && !find_choice(control, "Off", &off) &&
        !find_choice(control, "Disabled", &off)) {
        return false;
    }
    *value = (ControlValue){0};
    for (size_t i = 0; i < control->channel_count; i++) {
        value->channels[i] = off;
    }
    return true;
}
