/* Signal flow 2a of the score: the microphones are recorded, five samplers play the recording, and
 * three of them are recorded again. */
#pragma once

#include "node/agents/ecosystemics/band_pass.h"
#include "node/agents/ecosystemics/sampler.h"
#include "node/dsp/delay_line.h"
#include "node/dsp/simd.h"

enum { SAMPLERS = 5, RUMBLE_ORDER = 4 };

/* Each sampler goes on through a high-pass of 50 Hz and a long delay. */
typedef struct {
    Sampler sampler;
    DelayLine line;
    size_t delay;
    float played[SPAN], delayed[SPAN];
} Player;

typedef struct {
    const EcosystemicsParams *params;
    double rate_hz;
    Tape tape;
    OnePole treble_loss;
    float to_record; /* the tape is one sample behind sampWOut */
    Player players[SAMPLERS];
    float rumble_share;
    Lanes rumble[RUMBLE_ORDER]; /* the high-passes' states, a player in each lane */
    BandPass band_passes[2];
    DelayLine flutter; /* sig3's moving delay */
    float direct[2][SPAN], loop[SPAN];
} Memory;

void memory_init(Memory *memory, const EcosystemicsParams *params, double rate_hz);
void memory_release(Memory *memory);
SHOAL_REALTIME void memory_clear(Memory *memory);

/* From `band` and `control` to sampWOut and sig1 to sig7. */
SHOAL_REALTIME void memory_process(Memory *memory, Signals *signals, Span span);
