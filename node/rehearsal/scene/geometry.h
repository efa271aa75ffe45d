/* Where things stand in a modelled room when the scene does not say. Lengths are in metres. */
#pragma once

#include "common/param.h"

#define SPEAKER_HEIGHT 1.2
#define HEAD_HEIGHT 1.6

/* The nearest point that is clear of the walls, floor and ceiling. */
SHOAL_REALTIME Point point_inside(Point point, Point size);

/* `bearing` is in radians, clockwise from the y axis. */
SHOAL_REALTIME Point point_toward(Point from, double bearing, double distance);

/* One of `count` places that cover the floor evenly but not symmetrically. */
Point point_spread(Point size, size_t index, size_t count);
