#include "node/link/stream/protection.h"

#include <math.h>

static const double MEMORY_S = 2;
static const double HEAVY_LOSS = 0.006; /* three short frames within the memory */
static const double LEAST_HOLD_S = 30;
static const double MOST_HOLD_S = 480;

void protection_init(ProtectionLoop *loop)
{
    *loop = (ProtectionLoop){.wanted = PROTECTION_NONE,
                             .light_until_s = -INFINITY,
                             .full_until_s = -INFINITY,
                             .hold_s = LEAST_HOLD_S,
                             .lowered_s = -INFINITY};
}

static void note_loss(ProtectionLoop *loop, double time_s)
{
    bool heavy = loop->lost_s > HEAVY_LOSS * loop->seen_s;
    bool rises = loop->wanted < (heavy ? PROTECTION_FULL : PROTECTION_LIGHT);
    if (rises && isfinite(loop->lowered_s)) {
        bool too_soon = time_s < loop->lowered_s + MOST_HOLD_S;
        loop->hold_s = too_soon ? fmin(2 * loop->hold_s, MOST_HOLD_S) : LEAST_HOLD_S;
        loop->lowered_s = -INFINITY;
    }
    loop->light_until_s = time_s + loop->hold_s;
    if (heavy) {
        loop->full_until_s = loop->light_until_s;
    }
}

void protection_note(ProtectionLoop *loop, double time_s, double span_s, bool lost)
{
    double keep = 1 - span_s / MEMORY_S;
    loop->seen_s = keep * loop->seen_s + span_s;
    loop->lost_s = keep * loop->lost_s + (lost ? span_s : 0);
    if (lost) {
        note_loss(loop, time_s);
    }
    Protection wanted = time_s < loop->full_until_s    ? PROTECTION_FULL
                        : time_s < loop->light_until_s ? PROTECTION_LIGHT
                                                       : PROTECTION_NONE;
    if (wanted < loop->wanted) {
        loop->lowered_s = time_s;
    }
    loop->wanted = wanted;
}
