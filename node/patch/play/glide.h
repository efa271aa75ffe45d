/* A parameter that goes to each new value in a straight line, a sample at a time. */
#pragma once

#include "common/base.h"

typedef struct {
    double value, target, step;
    uint64_t left; /* samples */
} Glide;

SHOAL_REALTIME static inline void glide_jump(Glide *glide, double value)
{
    glide->value = glide->target = value;
    glide->left = 0;
}

SHOAL_REALTIME static inline void glide_to(Glide *glide, double target, uint64_t samples)
{
    glide->target = target;
    glide->left = samples > 0 ? samples : 1;
    glide->step = (target - glide->value) / (double)glide->left;
}

SHOAL_REALTIME static inline float glide_tick(Glide *glide)
{
    if (glide->left > 0) {
        glide->value = --glide->left > 0 ? glide->value + glide->step : glide->target;
    }
    return (float)glide->value;
}
