#include "node/patch/language/mapping.h"

#include <math.h>

/* Which stretch of the mapping a value falls in, and how far along it, 0..1. */
typedef struct {
    size_t segment;
    double along;
} Place;

static void *repeating(const List *list, size_t index)
{
    return list->items[index % list->count];
}

static double item(const List *list, size_t index, Inputs inputs)
{
    return expression_value(repeating(list, index), inputs);
}

bool mapping_is_empty(const Mapping *mapping)
{
    return !mapping->adapts && mapping->in.count + mapping->out.count + mapping->bends.count +
                                       mapping->steps.count + mapping->converts.count ==
                                   0;
}

void mapping_domain(const Mapping *mapping, Inputs inputs, double ends[2])
{
    const List *in = &mapping->in;
    ends[0] = in->count ? item(in, 0, inputs) : 0;
    ends[1] = in->count ? item(in, in->count - 1, inputs) : 1;
}

static Place place_in_mapin(const Mapping *mapping, double value, Inputs inputs)
{
    double ends[2];
    mapping_domain(mapping, inputs, ends);
    double direction = ends[1] < ends[0] ? -1 : 1;
    double from = ends[0];
    double to = ends[1];
    Place place = {0};
    for (; place.segment + 2 < mapping->in.count; place.segment++) {
        double next = item(&mapping->in, place.segment + 1, inputs);
        if (direction * value < direction * next) {
            to = next;
            break;
        }
        from = next;
    }
    place.along = from == to ? direction * value >= direction * to
                             : clamp((value - from) / (to - from), 0, 1);
    place.along = isfinite(to - from) ? place.along : NAN;
    return place;
}

/* Extra mapout values share the last segment evenly. */
static Place spread(const Mapping *mapping, Place place)
{
    size_t points = max_size(mapping->in.count, 2);
    if (mapping->out.count <= points || place.segment + 2 < points) {
        return place;
    }
    double parts = (double)(mapping->out.count - points + 1);
    double part = clamp(floor(place.along * parts), 0, parts - 1);
    return (Place){place.segment + (size_t)part, place.along * parts - part};
}

static double bend(const Mapping *mapping, Place place, double from, double to, Inputs inputs)
{
    if (mapping->bends.count == 0) {
        return place.along;
    }
    const Bend *how = repeating(&mapping->bends, place.segment);
    inputs.x = place.along;
    return how->named   ? curve_value(how->named, place.along, from, to)
           : how->power ? pow(place.along, expression_value(how->power, inputs))
                        : expression_value(how->formula, inputs);
}

/* A pattern's last entry is its period, and a lone period stands for "0, period". */
typedef struct {
    const List *entries;
    double length, period;
    Inputs inputs;
} Scale;

static Scale scale_of(const List *entries, Inputs inputs)
{
    double period = item(entries, entries->count - 1, inputs);
    return (Scale){entries, (double)max_size(entries->count - 1, 1), period > 0 ? period : NAN,
                   inputs};
}

/* The value of a degree, which counts on through the repeats. */
static double scale_value(Scale scale, double degree)
{
    double repeats = floor(degree / scale.length);
    size_t entry = (size_t)clamp(degree - repeats * scale.length, 0, scale.length - 1);
    double offset = scale.entries->count > 1 ? item(scale.entries, entry, scale.inputs) : 0;
    return repeats * scale.period + offset;
}

/* The first degree at or above a value. */
static double scale_degree(Scale scale, double value)
{
    const double rounding = 1e-9 * scale.period;
    double degree = floor(value / scale.period) * scale.length;
    for (size_t i = 0; i < scale.entries->count; i++) {
        degree += scale_value(scale, degree) < value - rounding;
    }
    return degree;
}

/* The degrees that cover a segment, counted from its lower end, get equal shares of it. */
static double step_along(Scale scale, double along, double from, double to)
{
    double last = scale_degree(scale, fabs(to - from));
    double share = clamp(floor(along * (last + 1)), 0, last);
    return fmin(from, to) + scale_value(scale, to >= from ? share : last - share);
}

static double step_down(Scale scale, double value)
{
    double degree = scale_degree(scale, value);
    return scale_value(scale, degree - (scale_value(scale, degree) > value + 1e-9 * scale.period));
}

double mapping_apply(const Mapping *mapping, double value, Inputs inputs)
{
    const List *out = mapping->out.count ? &mapping->out : &mapping->in;
    bool ranged = out->count > 0;
    if (!isfinite(value)) {
        return value;
    }
    Place place =
        ranged ? spread(mapping, place_in_mapin(mapping, value, inputs)) : (Place){0, value};
    double from = ranged ? item(out, place.segment, inputs) : 0;
    double to = ranged ? item(out, place.segment + 1, inputs) : 1;
    double along = bend(mapping, place, from, to, inputs);
    value = from + along * (to - from);

    const List *pattern = mapping->steps.count ? repeating(&mapping->steps, place.segment) : NULL;
    if (pattern && pattern->count > 0 && isfinite(value)) {
        Scale scale = scale_of(pattern, inputs);
        value = ranged ? step_along(scale, along, from, to) : step_down(scale, value);
    }
    if (mapping->converts.count > 0 && isfinite(value)) {
        inputs.x = value;
        value = item(&mapping->converts, place.segment, inputs);
    }
    return value;
}
