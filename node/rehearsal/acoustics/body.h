/* What a person does to sound: an upright column that casts a shadow and sends back an echo. Both
 * act on what lies above BODY_HZ, since longer waves bend round it. A body is placed by its mouth.
 */
#pragma once

#include "node/rehearsal/acoustics/point.h"

#define BODY_HZ 500.0

/* The share of the treble that gets past it on a straight line: 1 if it is well clear. */
SHOAL_REALTIME double body_passes(Point mouth, Point from, Point to);

typedef struct {
    double metres; /* by way of the body */
    double gain;   /* against the direct sound at 1 m; 0 if it is too faint to matter */
} Echo;

SHOAL_REALTIME Echo body_echo(Point mouth, Point from, Point to);
