/* Signal flow 2b of the score: two granulators scatter short pieces of the recording. */
#pragma once

#include "node/agents/ecosystemics/sampler.h"
#include "node/dsp/delay_line.h"

enum { GRAIN_VOICES = 10 };

/* A grain plays at the speed of the recording, so it is a fixed delay under a window. */
typedef struct {
    int age, length; /* samples; its age is negative until its moment in the span */
    float step;      /* of its window's phase, each sample */
    int seam;        /* its age as it passes from the end of the loop to the start */
    size_t delay;
    Weights weights;
    float level;
} Grain;

typedef struct {
    uint32_t noise;
    double phase, step; /* a grain starts when the phase reaches 1 */
} GrainClock;

typedef struct {
    GrainClock clock;
    size_t turn;
    Grain voices[GRAIN_VOICES];
} Granulator;

typedef struct {
    bool listing;
    double rate_hz;
    uint64_t seed;
    DelayLine recording;
    size_t length;
    Granulator granulators[2];
} Grains;

void grains_init(Grains *grains, const EcosystemicsParams *params, double rate_hz, uint64_t seed);
void grains_release(Grains *grains);
SHOAL_REALTIME void grains_clear(Grains *grains);

/* From sampWOut and `control` to grainOut1 and grainOut2. */
SHOAL_REALTIME void grains_process(Grains *grains, Signals *signals, Span span);
