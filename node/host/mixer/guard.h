/* Sets a card's mixer as the config says, and puts back any output level that is raised. */
#pragma once

#include "node/host/mixer/mixer.h"
#include "node/host/mixer/plan.h"

/* It starts zeroed. */
typedef struct {
    Mixer *mixer; /* NULL while it cannot be opened */
    double settled_s;
    PlanVerdict verdict;
    Error problem; /* what is wrong, unless the verdict is PLAN_COMPLETE */
} MixerGuard;

/* Opens the card afresh, and sets it. */
void guard_begin(MixerGuard *guard, const char *card, const MixerConfig *config);

/* Call it several times a second. True when it has put something back; `news` then says what. */
bool guard_patrol(MixerGuard *guard, Error *news);

void guard_end(MixerGuard *guard);
