/* The named curves of WebAudioXML, most of them Robert Penner's easings. Each takes 0..1. */
#pragma once

#include "common/base.h"

typedef struct Curve Curve;

/* In any letter case. NULL when there is none of that name. */
const Curve *curve_find(const char *name);

/* NULL past the last. */
const char *curve_name(size_t index);

/* How far along from `from` to `to` the curve is at `x`. Only `exp` looks at the ends. */
SHOAL_REALTIME double curve_value(const Curve *curve, double x, double from, double to);
