/* The six kinds of processing unit in Order From Noise. Each works on one frame at a time and is
 * steered by two controls. The kinds are Sanfilippo's; their designs and ranges are Shoal's. */
#pragma once

#include <math.h>

#include "node/dsp/delay_line.h"
#include "node/dsp/random.h"

enum { FRAME = 64, UNIT_CONTROLS = 2, UNIT_MOST_LINES = 16 };

typedef struct Unit Unit;

typedef struct {
    size_t line_count;
    double line_s;     /* the longest delay that it reads from each line */
    size_t state_size; /* its state starts as zeros */
    void (*process)(Unit *unit, float *frame);
} UnitKind;

struct Unit {
    const UnitKind *kind;
    bool second; /* each kind occurs twice, and the two differ a little */
    double rate_hz;
    double controls[UNIT_CONTROLS]; /* 0..1; they move very little from one frame to the next */
    Random random;
    DelayLine lines[UNIT_MOST_LINES];
    void *state;
};

extern const UnitKind GRANULATOR_UNIT, COMB_UNIT, FILTER_UNIT, PULSE_UNIT, RESAMPLER_UNIT,
    REVERBERATOR_UNIT;

void unit_init(Unit *unit, const UnitKind *kind, bool second, double rate_hz);
void unit_release(Unit *unit);
SHOAL_REALTIME void unit_clear(Unit *unit);

/* Maps a control to low..high in equal ratios. */
SHOAL_REALTIME static inline double unit_sweep(const Unit *unit, size_t control, double low,
                                               double high)
{
    return low * exp(unit->controls[control] * log(high / low));
}
