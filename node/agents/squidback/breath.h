/* Squidback's phrases. It swells until what it has heard has tired it, which is soon where the room
 * answers strongly. Then it ebbs and rests, the longer the more it has sung. It waits for a lull
 * before it swells again, so neighbours take turns. */
#pragma once

#include "common/base.h"
#include "node/agents/squidback/params.h"

typedef struct {
    double effort_s, debt_s; /* of this swell: what it has heard, and the rest that it needs */
    double weariness;        /* 0..1, since the last long rest */
    bool ebbing;
    double waited_s; /* in this ebb */
    double fullness; /* 0 at the bottom of an ebb, 1 at the top of a swell */
    double rise;     /* of that, in a second */
} Breath;

/* What the microphone hears, as amplitudes against the node's own loudest in a usual place. */
typedef struct {
    double own, others;
} Heard;

SHOAL_REALTIME Breath breath_start(void);

/* One frame. Returns true as a new swell begins. */
SHOAL_REALTIME bool breath_listen(Breath *breath, const SquidbackParams *params, Heard heard);
