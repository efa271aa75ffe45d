/* Recursive comb filter: a string for the sound to pluck. Its controls are its pitch and how long
 * it rings. The second feeds back upside down, which leaves only odd harmonics. */
#include "node/agents/order_from_noise/unit.h"

#define LOWEST_HZ 45.0

typedef struct {
    double delay; /* samples, as the last frame ended */
} Resonator;

static void process(Unit *unit, float *frame)
{
    Resonator *comb = unit->state;
    double period_s = 1 / unit_sweep(unit, 0, LOWEST_HZ, 900);
    double loss = exp(-3 * M_LN10 * period_s / unit_sweep(unit, 1, 0.2, 6));
    float feedback = (float)(unit->second ? -loss : loss);
    float drive = (float)sqrt(1 - loss * loss); /* so that noise keeps its level */

    double target = period_s * unit->rate_hz - 1;
    double from = comb->delay > 0 ? comb->delay : target;
    double step = (target - from) / FRAME;
    DelayLine line = unit->lines[0];
    for (int i = 0; i < FRAME; i++) {
        frame[i] = drive * frame[i] + feedback * delay_line_read_between(&line, from + step * i);
        delay_line_write(&line, frame[i]);
    }
    unit->lines[0] = line;
    comb->delay = target;
}

const UnitKind COMB_UNIT = {1, 1 / LOWEST_HZ, sizeof(Resonator), process};
