/* The millisecond of sound from which a piece grows. */
#pragma once

#include "node/agents/agent.h"
#include "node/dsp/random.h"

typedef struct {
    float samples[AGENT_MAX_RATE_HZ / 1000];
    size_t length, filled;
    size_t patience; /* samples of digital silence that it will still sit through */
} Seed;

SHOAL_REALTIME void seed_start(Seed *seed, double rate_hz);

/* Keeps the first millisecond that is not digital silence. After a second of nothing else, which
 * means a dead microphone, it takes noise from `fallback`. */
SHOAL_REALTIME void seed_listen(Seed *seed, const float *samples, size_t count, Random *fallback);

SHOAL_REALTIME static inline bool seed_is_whole(const Seed *seed)
{
    return seed->filled == seed->length;
}

/* Brings a whole seed to a peak of 1, and returns a generator that depends on all its bits. */
SHOAL_REALTIME Random seed_ripen(Seed *seed);
