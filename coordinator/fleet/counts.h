/* How many packets have come, by what became of them. Any thread may read and count. */
#pragma once

#include <stdatomic.h>

#include "common/net/protocol.h"

/* These continue PacketVerdict. */
enum { OUTCOME_OTHER_ENSEMBLE = PACKET_VERDICT_COUNT, OUTCOME_TOO_MANY_NODES, OUTCOME_COUNT };

typedef struct {
    atomic_uint_least64_t packets[OUTCOME_COUNT];
} PacketCounts;

static inline const char *outcome_name(int outcome)
{
    if (outcome < PACKET_VERDICT_COUNT) {
        return PACKET_VERDICT_NAMES[outcome];
    }
    return outcome == OUTCOME_OTHER_ENSEMBLE ? "other-ensemble" : "too-many-nodes";
}
