/* Asynchronous granulator: windowed pieces of the last two seconds, at random moments. Its controls
 * are the grains' density and their length. */
#include <string.h>

#include "node/agents/order_from_noise/unit.h"
#include "node/dsp/approximate.h"
#include "node/dsp/simd.h"

enum { VOICES = 8, MEMORY_S = 2 };

typedef struct {
    int age, length; /* samples; its age is negative until its moment in the frame */
    size_t delay;
} Grain;

typedef struct {
    Grain voices[VOICES];
} Granulator;

static Grain make_grain(Unit *unit)
{
    Random *random = &unit->random;
    double length_s = unit_sweep(unit, 1, 0.006, 0.4) * random_between(random, 0.5, 1.5);
    double reach = random_between(random, 0, 1);
    return (Grain){
        .age = -(int)random_between(random, 0, FRAME),
        .length = (int)(length_s * unit->rate_hz),
        .delay = (size_t)(reach * reach * MEMORY_S * unit->rate_hz),
    };
}

SHOAL_KERNEL static void add_grain(Grain grain, const float *source, float *restrict frame)
{
    float step = 1 / (float)grain.length;
    for (int i = 0; i < FRAME; i++) {
        frame[i] += source[i] * hann_window((float)(grain.age + i) * step);
    }
}

static void process(Unit *unit, float *frame)
{
    Granulator *granulator = unit->state;
    delay_line_write_block(&unit->lines[0], frame, FRAME);
    memset(frame, 0, FRAME * sizeof *frame);

    double chance = unit_sweep(unit, 0, 2, 60) * FRAME / unit->rate_hz;
    bool due = random_between(&unit->random, 0, 1) < chance;
    for (Grain *grain = granulator->voices; grain < granulator->voices + VOICES; grain++) {
        if (due && grain->age >= grain->length) {
            *grain = make_grain(unit);
            due = false;
        }
        if (grain->age < grain->length) {
            float source[FRAME];
            delay_line_read_block(&unit->lines[0], grain->delay, source, FRAME);
            add_grain(*grain, source, frame);
            grain->age += FRAME;
        }
    }
}

const UnitKind GRANULATOR_UNIT = {1, MEMORY_S, sizeof(Granulator), process};
