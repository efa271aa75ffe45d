/* Variable high-pass/low-pass filter: a resonant state-variable filter. Its controls are its cutoff
 * and a fade from its low-pass output to its high-pass output. */
#include "node/agents/order_from_noise/unit.h"
#include "node/dsp/approximate.h"

static const float DAMPING = 0.2F; /* 1/Q */

typedef struct {
    float band, low; /* the two integrators */
} Filter;

static void process(Unit *unit, float *frame)
{
    Filter *state = unit->state;
    Filter filter = *state;
    double cutoff_hz = fmin(unit_sweep(unit, 0, 90, 3500), 0.4 * unit->rate_hz);
    float gain = (float)quick_tan(M_PI * cutoff_hz / unit->rate_hz);
    float scale = 1 / (1 + gain * (DAMPING + gain));
    float high_share = (float)clamp(3 * unit->controls[1] - 1.25, 0, 1);
    for (size_t i = 0; i < FRAME; i++) {
        float band = scale * gain * (frame[i] - filter.low) + scale * filter.band;
        float low = filter.low + gain * band;
        float high = frame[i] - DAMPING * band - low;
        filter.band = 2 * band - filter.band;
        filter.low += 2 * gain * band;
        frame[i] = low + high_share * (high - low);
    }
    *state = filter;
}

const UnitKind FILTER_UNIT = {0, 0, sizeof(Filter), process};
