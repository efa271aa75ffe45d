#include "node/patch/language/curve.h"

#include <math.h>

#include "common/text.h"

typedef enum { POWER, SINE, ELASTIC, STEP, GEOMETRIC, BELL, WAVE, HALF_WAVE } Family;
typedef enum { EASE_IN, EASE_OUT, EASE_IN_OUT } Easing;

struct Curve {
    const char *name;
    Family family;
    Easing easing;
    double power;
};

#define EASINGS(suffix, family, power)                                                      \
    {"easeIn" suffix, family, EASE_IN, power}, {"easeOut" suffix, family, EASE_OUT, power}, \
    {                                                                                       \
        "easeInOut" suffix, family, EASE_IN_OUT, power                                      \
    }

static const Curve CURVES[] = {
    {"lin", POWER, EASE_IN, 1},     {"linear", POWER, EASE_IN, 1},      {"step", .family = STEP},
    {"steps", .family = STEP},      {"exp", .family = GEOMETRIC},       {"bell", .family = BELL},
    {"sine", .family = WAVE},       {"half-sine", .family = HALF_WAVE}, EASINGS("", POWER, 2),
    EASINGS("Quad", POWER, 2),      EASINGS("Cubic", POWER, 3),         EASINGS("Quart", POWER, 4),
    EASINGS("Quint", POWER, 5),     EASINGS("Sine", SINE, 0),           EASINGS("Sin", SINE, 0),
    EASINGS("Elastic", ELASTIC, 0),
};

const Curve *curve_find(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(CURVES); i++) {
        if (names_equal(CURVES[i].name, name)) {
            return &CURVES[i];
        }
    }
    return NULL;
}

const char *curve_name(size_t index)
{
    return index < COUNT_OF(CURVES) ? CURVES[index].name : NULL;
}

/* The library's spring leaps first and rings after, which other tools call easing out. */
static double spring(double x)
{
    return x > 0 ? 1 - (1 - x) * sin(25 * x) / (25 * x) : 0;
}

static double ease_in(const Curve *curve, double x)
{
    return curve->family == POWER  ? pow(x, curve->power)
           : curve->family == SINE ? 1 - cos(M_PI_2 * x)
                                   : spring(x);
}

static double ease(const Curve *curve, double x)
{
    if (curve->easing != EASE_IN_OUT) {
        return curve->easing == EASE_IN ? ease_in(curve, x) : 1 - ease_in(curve, 1 - x);
    }
    double edge = 2 * fmin(x, 1 - x);
    double half = (curve->family == ELASTIC ? 1 - spring(1 - edge) : ease_in(curve, edge)) / 2;
    return x < 0.5 ? half : 1 - half;
}

/* The library's bell is an inverted Gaussian, turned over and scaled to run 0, 1, 0. */
static double bell(double x)
{
    return (exp(2) - exp(8 * (x - 0.5) * (x - 0.5))) / (exp(2) - 1);
}

double curve_value(const Curve *curve, double x, double from, double to)
{
    switch (curve->family) {
    case STEP:
        return x >= 1;
    case GEOMETRIC:
        return from * to > 0 && from != to ? from * (pow(to / from, x) - 1) / (to - from) : x * x;
    case BELL:
        return bell(x);
    case WAVE:
        return 0.5 + sin(2 * M_PI * x) / 2;
    case HALF_WAVE:
        return sin(M_PI * x);
    default:
        return ease(curve, x);
    }
}
