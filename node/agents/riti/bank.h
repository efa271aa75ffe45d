/* RITI's twelve filter banks: one for each axis of each voice, all tuned alike to a blend of the
 * cello's notes. The band-passes are state-variable filters and are not normalised: a partial's
 * peak gain is amplitude * frequency / (32 * bandwidth), which is what keeps a voice sounding. */
#pragma once

#include "node/agents/riti/cello.h"
#include "node/dsp/quad.h"
#include "node/dsp/simd.h"

enum { VOICES = 4, AXES = 3 };

/* A vector holds two partials of the four voices. */
enum { PARTIAL_PAIRS = PARTIALS * VOICES / LANES };

typedef struct {
    double blend[2];      /* 0..1: within each pair of notes, and between the pairs */
    double transposition; /* a ratio */
    double bandwidth_hz;
} BankTuning;

typedef struct {
    LaneArray drive, loss, turn, amplitude;
    LaneArray band[AXES], low[AXES]; /* the two integrators */
} PartialPair;

typedef struct {
    PartialPair pairs[PARTIAL_PAIRS];
    float emphasis[PARTIALS]; /* the share of each amplitude that the next tuning adds */
} Banks;

typedef struct {
    double hz, amplitude;
} Partial;

SHOAL_REALTIME Partial banks_partial(BankTuning tuning, size_t index);

/* A partial that would pass 45% of the rate stays there and fades out. */
SHOAL_REALTIME void banks_tune(Banks *banks, BankTuning tuning, double rate_hz);

/* One sample of each bank, in place; a Quad holds one axis of the four voices. */
SHOAL_REALTIME void banks_tick(Banks *banks, Quad *samples);
