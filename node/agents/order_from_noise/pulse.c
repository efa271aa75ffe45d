/* Pulse-width modulator: a pulse wave opens and shuts the sound. Its controls are the wave's
 * frequency and its width. The first is slow enough to make rhythms, and the second rises into a
 * buzz. */
#include "node/agents/order_from_noise/unit.h"
#include "node/dsp/simd.h"

static const double EDGE_S = 0.003; /* sloping edges keep the clicks and the aliasing down */

typedef struct {
    double phase;
} Pulse;

SHOAL_KERNEL static void gate(float *frame, float phase, float step, float width, float slope)
{
    for (int i = 0; i < FRAME; i++) {
        float turns = phase + step * (float)i;
        float place = turns - (float)(int)turns;
        float to_edge = place < width - place ? place : width - place;
        float open = clampf(to_edge * slope, 0, 1);
        frame[i] *= open * open * (3 - 2 * open);
    }
}

static void process(Unit *unit, float *frame)
{
    Pulse *pulse = unit->state;
    double hz = unit->second ? unit_sweep(unit, 0, 2, 160) : unit_sweep(unit, 0, 0.4, 16);
    double step = hz / unit->rate_hz;
    double width = 0.1 + 0.85 * unit->controls[1];
    double edge = fmin(EDGE_S * hz, width / 2);
    gate(frame, (float)pulse->phase, (float)step, (float)width, (float)(1 / edge));
    pulse->phase += step * FRAME;
    pulse->phase -= floor(pulse->phase);
}

const UnitKind PULSE_UNIT = {0, 0, sizeof(Pulse), process};
