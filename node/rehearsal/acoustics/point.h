/* Points and vectors in space, in metres. */
#pragma once

#include "common/param.h"

#define SPEED_OF_SOUND 343.0 /* m/s */

SHOAL_REALTIME static inline Point point_plus(Point a, Point b)
{
    return (Point){a.x + b.x, a.y + b.y, a.z + b.z};
}

SHOAL_REALTIME static inline Point point_minus(Point a, Point b)
{
    return (Point){a.x - b.x, a.y - b.y, a.z - b.z};
}

SHOAL_REALTIME static inline double point_dot(Point a, Point b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

SHOAL_REALTIME static inline double point_length(Point vector)
{
    return sqrt(point_dot(vector, vector));
}

SHOAL_REALTIME static inline double point_distance(Point a, Point b)
{
    return point_length(point_minus(a, b));
}

SHOAL_REALTIME static inline bool points_equal(Point a, Point b)
{
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* The point that lies `share` of the way from `a` to `b`. */
SHOAL_REALTIME static inline Point point_between(Point a, Point b, double share)
{
    return (Point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), a.z + share * (b.z - a.z)};
}

/* The nearest point of the box with these two corners. */
SHOAL_REALTIME static inline Point point_within(Point point, Point low, Point high)
{
    return (Point){clamp(point.x, low.x, high.x), clamp(point.y, low.y, high.y),
                   clamp(point.z, low.z, high.z)};
}

/* A soft edge: 0 up to 0, 1 from 1 on, and level at both. */
SHOAL_REALTIME static inline double smooth_step(double x)
{
    x = clamp(x, 0, 1);
    return x * x * (3 - 2 * x);
}
