/* Where things stand in a modelled room when the scene does not say. Lengths are in metres. */
#pragma once

#include "node/rehearsal/acoustics/building.h"

#define SPEAKER_HEIGHT 1.2
#define HEAD_HEIGHT 1.6

#define WALL_CLEARANCE 0.05

/* `bearing` is in radians, clockwise from the y axis. */
SHOAL_REALTIME Point point_toward(Point from, double bearing, double distance);

/* One of `count` places that cover the floor evenly but not symmetrically. */
Point point_spread(const Shoebox *box, size_t index, size_t count);

/* The point at these shares of the width and the depth. */
Point point_on_floor(const Shoebox *box, double across, double along, double height);
