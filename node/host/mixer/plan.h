/* Which controls of a card Shoal holds, and at what values. Nothing here touches a card. */
#pragma once

#include "node/host/mixer/control.h"

typedef enum {
    PLAN_COMPLETE,
    PLAN_INCOMPLETE, /* a setting does not suit the card */
    PLAN_UNSAFE,     /* and it is an output level, so nobody knows how loud the card is */
} PlanVerdict;

/* Holds each control that the config names, and holds the automatic gain and the monitor off unless
 * it names them. The error is about the worst setting that had to be left out. */
PlanVerdict plan_mixer(ControlList controls, const MixerConfig *config, Error *error);

/* Whether a held control has been moved so that the room gets louder. If so, `safe` undoes that,
 * and leaves alone any channel that was turned down. */
bool plan_is_exceeded(const Control *control, ControlValue *safe);
