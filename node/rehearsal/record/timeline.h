/* A row of values over time, in fixed memory: whenever it fills up, neighbouring columns are
 * averaged in pairs. NaN stands for "not known" and is left out of the averages. */
#pragma once

#include "common/base.h"

enum { TIMELINE_COLUMNS = 1024 };

typedef struct {
    size_t width;   /* values in a column */
    size_t columns; /* in use; the last may be partly filled */
    uint64_t span;  /* rows in a column */
    uint64_t rows;  /* added so far */
    float *values;  /* by column; release with free() */
} Timeline;

Timeline timeline_make(size_t width);
void timeline_add(Timeline *timeline, const float *row);

static inline float timeline_at(const Timeline *timeline, size_t column, size_t index)
{
    return timeline->values[column * timeline->width + index];
}
