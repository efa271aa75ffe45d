#include "node/host/mixer/plan.h"

#include <string.h>

#include "common/text.h"

static Control *find(ControlList controls, const char *name)
{
    for (size_t i = 0; i < controls.count; i++) {
        if (names_equal(controls.items[i].name, name)) {
            return &controls.items[i];
        }
    }
    return NULL;
}

/* "Mic Playback Volume" is switched by "Mic Playback Switch". */
static bool has_switch(ControlList controls, const Control *level)
{
    char name[CONTROL_NAME_SIZE];
    const char *word = strstr(level->name, "Volume");
    snprintf(name, sizeof name, "%.*sSwitch%s", (int)(word - level->name), level->name,
             word + strlen("Volume"));
    return find(controls, name) != NULL;
}

static bool is_off_by_default(ControlList controls, const Control *control)
{
    ControlRole role = control_role(control->name);
    if (control->kind == CONTROL_LEVEL) {
        return role == ROLE_MONITOR && strstr(control->name, "Volume") &&
               !has_switch(controls, control);
    }
    return role == ROLE_MONITOR || role == ROLE_AUTOMATIC_GAIN;
}

static bool refuse_name(ControlList controls, const char *name, Error *error)
{
    const char *nearest = NULL;
    for (size_t i = 0; i < controls.count; i++) {
        const char *other = controls.items[i].name;
        if (!nearest || names_distance(name, other) < names_distance(name, nearest)) {
            nearest = other;
        }
    }
    error_set(error, "the card has no such control");
    return nearest && error_append(error, "; the nearest is '%s'", nearest);
}

static bool hold(ControlList controls, const MixerSetting *setting, Error *error)
{
    Control *control = find(controls, setting->control);
    ControlValue value;
    if (!control) {
        refuse_name(controls, setting->control, error);
    } else if (control_parse(control, setting->value, &value, error)) {
        control->held = true;
        control->wanted = value;
        return true;
    }
    return error_at(error, setting->source, "%s: %s", setting->control, error->message);
}

/* A misspelt name says little, so any level that is not plainly something else counts. */
static bool may_be_output_level(const MixerSetting *setting)
{
    ControlRole role = control_role(setting->control);
    bool is_level = strcasestr(setting->control, "Volume") || strcasestr(setting->value, "dB") ||
                    strchr(setting->value, '%');
    return is_level && (role == ROLE_OUTPUT || role == ROLE_OTHER);
}

PlanVerdict plan_mixer(ControlList controls, const MixerConfig *config, Error *error)
{
    for (Control *control = controls.items; control < controls.items + controls.count; control++) {
        control->held =
            is_off_by_default(controls, control) && control_off(control, &control->wanted);
    }
    PlanVerdict worst = PLAN_COMPLETE;
    for (size_t i = 0; i < config->count; i++) {
        Error reason;
        PlanVerdict verdict = hold(controls, &config->items[i], &reason) ? PLAN_COMPLETE
                              : may_be_output_level(&config->items[i])   ? PLAN_UNSAFE
                                                                         : PLAN_INCOMPLETE;
        if (verdict > worst) {
            worst = verdict;
            *error = reason;
        }
    }
    return worst;
}

bool plan_is_exceeded(const Control *control, ControlValue *safe)
{
    ControlRole role = control_role(control->name);
    if (!control->held || (role != ROLE_OUTPUT && role != ROLE_MONITOR)) {
        return false;
    }
    bool exceeded = false;
    *safe = control->value;
    for (size_t i = 0; i < control->channel_count; i++) {
        long now = control->value.channels[i];
        long wanted = control->wanted.channels[i];
        if (control->kind == CONTROL_CHOICE ? now != wanted : now > wanted) {
            safe->channels[i] = wanted;
            exceeded = true;
        }
    }
    return exceeded;
}
