/* Functions made of a few products, for loops that should become vector code. Unlike the maths
 * library's, they give the same bits on every machine. */
#pragma once

#include "common/base.h"

/* The tangent of an angle within 1.45 of zero, to 1 part in 10^7: Lambert's continued fraction. */
SHOAL_REALTIME static inline double quick_tan(double angle)
{
    double square = angle * angle;
    return angle * (135135 - square * (17325 - square * (378 - square))) /
           (135135 - square * (62370 - square * (3150 - square * 28)));
}

/* The hyperbolic tangent, to single precision. The same fraction gives it for half the argument,
 * and the doubling formula then squares the error where the curve flattens. */
SHOAL_REALTIME static inline float quick_tanh(float value)
{
    float half = 0.5F * value;
    half = half < 5 ? half : 5;
    half = half > -5 ? half : -5;
    float square = half * half;
    float above = half * (135135 + square * (17325 + square * (378 + square)));
    float below = 135135 + square * (62370 + square * (3150 + square * 28));
    return 2 * above * below / (above * above + below * below);
}

/* The Hann window sin(pi phase)^2, to within 0.00002, and exactly 0 outside 0..1. */
SHOAL_REALTIME static inline float hann_window(float phase)
{
    float arch = phase * (1 - phase);
    arch = arch > 0 ? arch : 0;
    float sine = arch * (3.1415927F + arch * (3.1415927F + arch * (1.115F + arch * 0.2125F)));
    return sine * sine;
}
