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
    CascadeTerms *target = &cascade->target[index % CASCADE_VECTORS];
    size_t lane = index / CASCADE_VECTORS;
    target->b0[lane] = (float)filter->b0;
    target->b1[lane] = (float)filter->b1;
    target->b2[lane] = (float)filter->b2;
    target->a1[lane] = (float)filter->a1;
    target->a2[lane] = (float)filter->a2;
}

void cascade_glide(Cascade *cascade, size_t samples)
{
    cascade->steps_left = samples / GLIDE_STEP;
    cascade->until_step = GLIDE_STEP;
    if (cascade->steps_left == 0) {
        memcpy(cascade->terms, cascade->target, sizeof cascade->terms);
        return;
    }
    float share = 1 / (float)cascade->steps_left;
    for (size_t v = 0; v < CASCADE_VECTORS; v++) {
        const CascadeTerms *from = &cascade->terms[v];
        const CascadeTerms *to = &cascade->target[v];
        cascade->slope[v] = (CascadeTerms){
            (to->b0 - from->b0) * share, (to->b1 - from->b1) * share, (to->b2 - from->b2) * share,
            (to->a1 - from->a1) * share, (to->a2 - from->a2) * share,
        };
    }
}

/* Counts back from the target, since adding up small steps would drift, and a low filter's poles
 * are only a few roundings away from instability. */
static inline void step_glide(Cascade *cascade)
{
    float left = (float)--cascade->steps_left;
    for (size_t v = 0; v < CASCADE_VECTORS; v++) {
        const CascadeTerms *to = &cascade->target[v];
        const CascadeTerms *slope = &cascade->slope[v];
        CascadeTerms *terms = &cascade->terms[v];
        terms->b0 = to->b0 - left * slope->b0;
        terms->b1 = to->b1 - left * slope->b1;
        terms->b2 = to->b2 - left * slope->b2;
        terms->a1 = to->a1 - left * slope->a1;
        terms->a2 = to->a2 - left * slope->a2;
    }
}

/* Transposed direct form II, for eight filters. */
static inline void advance(Cascade *cascade, size_t v, const Lanes *in)
{
    const CascadeTerms *terms = &cascade->terms[v];
    Lanes out = terms->b0 * *in + cascade->first_state[v];
    cascade->first_state[v] = terms->b1 * *in + cascade->second_state[v] - terms->a1 * out;
    cascade->second_state[v] = terms->b2 * *in - terms->a2 * out;
    cascade->out[v] = out;
}

SHOAL_KERNEL void cascade_process(Cascade *restrict cascade, const float *in, float *out,
                                  size_t count)
{
    const Lanes *last = &cascade->out[CASCADE_VECTORS - 1];
    for (size_t i = 0; i < count; i++) {
        Lanes entering = {in[i],      (*last)[0], (*last)[1], (*last)[2],
                          (*last)[3], (*last)[4], (*last)[5], (*last)[6]};
        for (size_t v = CASCADE_VECTORS - 1; v > 0; v--) {
            advance(cascade, v, &cascade->out[v - 1]);
        }
        advance(cascade, 0, &entering);
        out[i] = (*last)[LANES - 1];

        if (cascade->steps_left > 0 && --cascade->until_step == 0) {
            cascade->until_step = GLIDE_STEP;
            step_glide(cascade);
        }
    }
}
