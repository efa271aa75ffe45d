/* One node's state at one moment: a row of readings.csv. */
#pragma once

#include "node/engine/engine.h"

enum { SNAPSHOTS_PER_S = 10 };

/* What the engine says about itself, whatever its agent. */
typedef enum {
    METER_INPUT,
    METER_OUTPUT,
    METER_OUTPUT_PEAK,
    METER_TONE,
    METER_INPUT_GAIN,
    METER_LOOP_GAIN,
    METER_LIMITER,
    METER_COUNT,
} Meter;

extern const Reading METERS[METER_COUNT];

/* A meter that is not known is NaN. */
typedef struct {
    uint64_t tick; /* tenths of a second from the start */
    float meters[METER_COUNT];
    float readings[AGENT_MAX_READINGS];
    uint64_t limited_samples, clipped_samples, resets; /* from the start */
} Snapshot;

SHOAL_REALTIME void snapshot_take(Snapshot *snapshot, const Engine *engine, uint64_t tick);

/* How many samples have been played at a tick. */
SHOAL_REALTIME static inline uint64_t tick_sample(uint64_t tick, int rate_hz)
{
    return (tick * (uint64_t)rate_hz + SNAPSHOTS_PER_S / 2) / SNAPSHOTS_PER_S;
}
