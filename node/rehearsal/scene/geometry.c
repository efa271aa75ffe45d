#include "node/rehearsal/scene/geometry.h"

#include "node/dsp/random.h"

#define STRAY 0.15 /* of a grid cell; a symmetric layout would give nodes the same reflections */

Point point_on_floor(const Shoebox *box, double across, double along, double height)
{
    return point_plus(box->corner, (Point){across * box->size.x, along * box->size.y, height});
}

Point point_toward(Point from, double bearing, double distance)
{
    return (Point){from.x + distance * sin(bearing), from.y + distance * cos(bearing), from.z};
}

Point point_spread(const Shoebox *box, size_t index, size_t count)
{
    Point size = box->size;
    size_t rows = (size_t)clamp(round(sqrt((double)count * size.y / size.x)), 1, (double)count);
    size_t columns = (count + rows - 1) / rows;
    size_t row = index / columns, column = index % columns;
    rows = (count + columns - 1) / columns;
    size_t in_row = min_size(columns, count - row * columns);

    Random random = {index};
    double x = ((double)column + 0.5 + random_between(&random, -STRAY, STRAY)) / (double)in_row;
    double y = ((double)row + 0.5 + random_between(&random, -STRAY, STRAY)) / (double)rows;
    return point_plus(box->corner, (Point){round(10 * x * size.x) / 10, round(10 * y * size.y) / 10,
                                           SPEAKER_HEIGHT});
}
