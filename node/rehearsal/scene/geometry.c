#include "node/rehearsal/scene/geometry.h"

#include "node/dsp/random.h"

#define CLEARANCE 0.05
#define STRAY 0.15 /* of a grid cell; a symmetric layout would give nodes the same reflections */

Point point_inside(Point point, Point size)
{
    return (Point){clamp(point.x, CLEARANCE, size.x - CLEARANCE),
                   clamp(point.y, CLEARANCE, size.y - CLEARANCE),
                   clamp(point.z, CLEARANCE, size.z - CLEARANCE)};
}

Point point_toward(Point from, double bearing, double distance)
{
    return (Point){from.x + distance * sin(bearing), from.y + distance * cos(bearing), from.z};
}

Point point_spread(Point size, size_t index, size_t count)
{
    size_t rows = (size_t)clamp(round(sqrt((double)count * size.y / size.x)), 1, (double)count);
    size_t columns = (count + rows - 1) / rows;
    size_t row = index / columns, column = index % columns;
    rows = (count + columns - 1) / columns;
    size_t in_row = min_size(columns, count - row * columns);

    Random random = {index};
    double x = ((double)column + 0.5 + random_between(&random, -STRAY, STRAY)) / (double)in_row;
    double y = ((double)row + 0.5 + random_between(&random, -STRAY, STRAY)) / (double)rows;
    return (Point){round(10 * x * size.x) / 10, round(10 * y * size.y) / 10, SPEAKER_HEIGHT};
}
