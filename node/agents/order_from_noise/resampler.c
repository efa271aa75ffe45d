/* Resampler: two heads take turns to replay the recent past at another speed. Its controls are that
 * speed and how long a turn lasts. In the loop, each pass transposes the last again. The first
 * mostly rises and the second mostly falls. */
#include "node/agents/order_from_noise/unit.h"
#include "node/dsp/approximate.h"
#include "node/dsp/simd.h"

#define LONGEST_TURN_S 0.7
#define FASTEST 2.0

/* A head keeps the speed that it set out with, so the pitch moves in steps. */
typedef struct {
    int age, length; /* samples */
    double delay, drift;
} Head;

typedef struct {
    Head heads[2];
    size_t newer;
} Resampler;

static Head make_head(const Unit *unit)
{
    double speed =
        unit->second ? unit_sweep(unit, 0, 0.35, 1.2) : unit_sweep(unit, 0, 0.7, FASTEST);
    int frames = (int)(unit_sweep(unit, 1, 0.05, LONGEST_TURN_S) * unit->rate_hz / (2 * FRAME));
    int length = 2 * FRAME * frames;
    return (Head){.length = length, .delay = 1 + fmax(0, speed - 1) * length, .drift = 1 - speed};
}

SHOAL_KERNEL static void add_head(Head head, const DelayLine *line, float *restrict frame)
{
    float source[FRAME];
    for (int i = 0; i < FRAME; i++) {
        double delay = head.delay + head.drift * (head.age + i) + (FRAME - 1 - i);
        source[i] = delay_line_read_between(line, delay);
    }
    float step = 1 / (float)head.length;
    for (int i = 0; i < FRAME; i++) {
        frame[i] += source[i] * hann_window((float)(head.age + i) * step);
    }
}

static void process(Unit *unit, float *frame)
{
    Resampler *resampler = unit->state;
    delay_line_write_block(&unit->lines[0], frame, FRAME);
    for (size_t i = 0; i < FRAME; i++) {
        frame[i] = 0;
    }

    const Head *newer = &resampler->heads[resampler->newer];
    Head *older = &resampler->heads[1 - resampler->newer];
    if (2 * newer->age >= newer->length && older->age >= older->length) {
        *older = make_head(unit);
        resampler->newer = 1 - resampler->newer;
    }
    for (Head *head = resampler->heads; head < resampler->heads + 2; head++) {
        if (head->age < head->length) {
            add_head(*head, &unit->lines[0], frame);
            head->age += FRAME;
        }
    }
}

const UnitKind RESAMPLER_UNIT = {1, (FASTEST - 1) * LONGEST_TURN_S, sizeof(Resampler), process};
