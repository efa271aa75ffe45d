#include "node/host/mixer/guard.h"

#include <string.h>

#include "common/clock.h"

/* When a card appears, alsa-utils restores the levels that it last stored, perhaps a little after
 * these were set. For this long every setting is insisted on, and nobody is blamed. */
static const double SETTLE_S = 5;

static void set(MixerGuard *guard, const Control *control, const ControlValue *value)
{
    Error error;
    PlanVerdict verdict =
        control_role(control->name) == ROLE_OUTPUT ? PLAN_UNSAFE : PLAN_INCOMPLETE;
    if (!mixer_write(guard->mixer, control, value, &error) && verdict > guard->verdict) {
        guard->verdict = verdict;
        guard->problem = error;
    }
}

static void set_all(MixerGuard *guard)
{
    ControlList controls = mixer_controls(guard->mixer);
    for (Control *control = controls.items; control < controls.items + controls.count; control++) {
        if (control->held && mixer_read(guard->mixer, control) &&
            memcmp(&control->value, &control->wanted, sizeof control->value) != 0) {
            set(guard, control, &control->wanted);
        }
    }
}

void guard_begin(MixerGuard *guard, const char *card, const MixerConfig *config)
{
    guard_end(guard);
    guard->mixer = mixer_open(card, &guard->problem);
    if (!guard->mixer) {
        guard->verdict = config->count > 0 ? PLAN_UNSAFE : PLAN_INCOMPLETE;
        return;
    }
    guard->verdict = plan_mixer(mixer_controls(guard->mixer), config, &guard->problem);
    guard->settled_s = clock_monotonic_s() + SETTLE_S;
    set_all(guard);
}

bool guard_patrol(MixerGuard *guard, Error *news)
{
    *news = (Error){0};
    if (!guard->mixer) {
        return false;
    }
    if (clock_monotonic_s() < guard->settled_s) {
        set_all(guard);
        return false;
    }
    ControlList controls = mixer_controls(guard->mixer);
    for (Control *control = controls.items; control < controls.items + controls.count; control++) {
        ControlValue safe;
        if (control->held && mixer_read(guard->mixer, control) &&
            plan_is_exceeded(control, &safe)) {
            set(guard, control, &safe);
            error_append(news, "%s%s was raised to %s, and is back at %s",
                         *news->message ? "; " : "", control->name,
                         control_show(control, &control->value).text,
                         control_show(control, &safe).text);
        }
    }
    return *news->message != '\0';
}

void guard_end(MixerGuard *guard)
{
    mixer_close(guard->mixer);
    *guard = (MixerGuard){0};
}
