#include "node/dsp/cascade.h"

#include <string.h>

/* Samples between the steps of a glide. */
enum { GLIDE_STEP = 8 };

void cascade_clear(Cascade *cascade)
{
    memset(cascade, 0, sizeof *cascade);
    for (size_t index = 0; index < CASCADE_FILTERS; index++) {
        cascade_aim(cascade, index, &(Biquad){.b0 = 1});
    }
    cascade_glide(cascade, 0);
}

void cascade_aim(Cascade *cascade, size_t index, const Biquad *filter)
{
    CascadeTerms *target = &cascade->target;
    size_t vector = CASCADE_VECTORS - 1 - index % CASCADE_VECTORS;
    size_t slot = vector * LANES + index / CASCADE_VECTORS;
    target->b0[slot] = (float)filter->b0;
    target->b1[slot] = (float)filter->b1;
    target->b2[slot] = (float)filter->b2;
    target->a1[slot] = (float)filter->a1;
    target->a2[slot] = (float)filter->a2;
}

void cascade_glide(Cascade *cascade, size_t samples)
{
    cascade->steps_left = samples / GLIDE_STEP;
    cascade->until_step = GLIDE_STEP;
    if (cascade->steps_left == 0) {
        cascade->terms = cascade->target;
        return;
    }
    const CascadeTerms *from = &cascade->terms, *to = &cascade->target;
    CascadeTerms *slope = &cascade->slope;
    float share = 1 / (float)cascade->steps_left;
    for (size_t k = 0; k < CASCADE_FILTERS; k++) {
        slope->b0[k] = (to->b0[k] - from->b0[k]) * share;
        slope->b1[k] = (to->b1[k] - from->b1[k]) * share;
        slope->b2[k] = (to->b2[k] - from->b2[k]) * share;
        slope->a1[k] = (to->a1[k] - from->a1[k]) * share;
        slope->a2[k] = (to->a2[k] - from->a2[k]) * share;
    }
}

/* Counts back from the target, since adding up small steps would drift, and a low filter's poles
 * are only a few roundings away from instability. */
SHOAL_KERNEL static void step_glide(Cascade *cascade)
{
    const CascadeTerms *to = &cascade->target, *slope = &cascade->slope;
    CascadeTerms *terms = &cascade->terms;
    float left = (float)--cascade->steps_left;
    for (size_t k = 0; k < CASCADE_FILTERS; k++) {
        terms->b0[k] = to->b0[k] - left * slope->b0[k];
        terms->b1[k] = to->b1[k] - left * slope->b1[k];
        terms->b2[k] = to->b2[k] - left * slope->b2[k];
        terms->a1[k] = to->a1[k] - left * slope->a1[k];
        terms->a2[k] = to->a2[k] - left * slope->a2[k];
    }
}

/* One sample through every filter, in transposed direct form II. */
static inline float advance(Cascade *cascade, float sample)
{
    const CascadeTerms *terms = &cascade->terms;
    float *sound = cascade->sound;
    *(LanesAt *)&sound[CASCADE_FILTERS] =
        __builtin_shufflevector(*(LanesAt *)sound, (Lanes){sample}, LANES, 0, 1, 2, 3, 4, 5, 6);
    for (size_t k = 0; k < CASCADE_FILTERS; k++) {
        float in = sound[k + LANES];
        float out = terms->b0[k] * in + cascade->first_state[k];
        cascade->first_state[k] = terms->b1[k] * in + cascade->second_state[k] - terms->a1[k] * out;
        cascade->second_state[k] = terms->b2[k] * in - terms->a2[k] * out;
        sound[k] = out;
    }
    return sound[LANES - 1];
}

SHOAL_KERNEL void cascade_process(Cascade *cascade, const float *in, float *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        out[i] = advance(cascade, in[i]);
        if (cascade->steps_left > 0 && --cascade->until_step == 0) {
            cascade->until_step = GLIDE_STEP;
            step_glide(cascade);
        }
    }
}
