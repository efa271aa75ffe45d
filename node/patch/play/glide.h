/* A parameter that goes to each new value in a straight line, a sample at a time. */
#pragma once

#include "common/base.h"

typedef struct {
    double value, target, step;
    uint64_t length, left; /* samples in a whole glide, and in this one */
} Glide;

SHOAL_REALTIME static inline void glide_jump(Glide *glide, double value)
{
    glide->value = glide->target = value;
    glide->left = 0;
}

SHOAL_REALTIME static inline void glide_to(Glide *glide, double target)
{
    if (target != glide->target) {
        glide->target = target;
        glide->left = glide->length > 0 ? glide->length : 1;
        glide->step = (target - glide->value) / (double)glide->left;
    }
}

SHOAL_REALTIME static inline float glide_tick(Glide *glide)
{
    if (glide->left > 0) {
        glide->value = --glide->left > 0 ? glide->value + glide->step : glide->target;
    }
    return (float)glide->value;
}
