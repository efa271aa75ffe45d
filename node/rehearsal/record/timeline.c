#include "node/rehearsal/record/timeline.h"

#include <math.h>

#include "common/memory.h"

Timeline timeline_make(size_t width)
{
    return (Timeline){
        .width = width, .span = 1, .values = allocate(TIMELINE_COLUMNS * width, sizeof(float))};
}

static float blend(float old, float added, float share)
{
    if (!isfinite(old) || !isfinite(added)) {
        return isfinite(old) ? old : added;
    }
    return old * (1 - share) + added * share;
}

static void halve(Timeline *timeline)
{
    timeline->columns /= 2;
    timeline->span *= 2;
    for (size_t column = 0; column < timeline->columns; column++) {
        for (size_t i = 0; i < timeline->width; i++) {
            timeline->values[column * timeline->width + i] =
                blend(timeline_at(timeline, 2 * column, i),
                      timeline_at(timeline, 2 * column + 1, i), 0.5F);
        }
    }
}

void timeline_add(Timeline *timeline, const float *row)
{
    if (timeline->rows == TIMELINE_COLUMNS * timeline->span) {
        halve(timeline);
    }
    uint64_t earlier = timeline->rows++ % timeline->span;
    timeline->columns += earlier == 0;
    float *column = &timeline->values[(timeline->columns - 1) * timeline->width];
    for (size_t i = 0; i < timeline->width; i++) {
        column[i] = earlier == 0 ? row[i] : blend(column[i], row[i], 1 / (float)(earlier + 1));
    }
}
