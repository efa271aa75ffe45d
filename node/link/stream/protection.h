/* Chooses how much a stream should be protected, from the loss that its listener measures.
 *
 * One lost packet asks for copies, and a burst or a steady loss for long frames too. Protection
 * rises at once, and falls after half a minute without cause. Each time that proves too soon, the
 * next wait is twice as long. Times are by the sender's clock, in seconds. One thread at a time. */
#pragma once

#include "node/link/wire/rtp.h"

typedef struct {
    Protection wanted;
    double seen_s, lost_s; /* of sound, quickly forgotten */
    double light_until_s, full_until_s;
    double hold_s, lowered_s;
} ProtectionLoop;

void protection_init(ProtectionLoop *loop);

/* Takes each stretch of the stream in turn, and whether its own packet failed to come. */
void protection_note(ProtectionLoop *loop, double time_s, double span_s, bool lost);
