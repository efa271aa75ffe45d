/* One block of sound in several channels. */
#pragma once

#include "common/base.h"

/* `count` silent channels of `frames` samples, in one allocation: release it with free(). */
float **channels_new(size_t count, size_t frames);

/* C does not make this conversion by itself. */
static inline const float *const *read_only(float *const *channels)
{
    return (const float *const *)channels;
}
