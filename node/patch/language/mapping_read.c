/* From the attributes of a var or a parameter to a Mapping. */
#include <ctype.h>
#include <string.h>

#include "common/text.h"
#include "node/patch/language/items.h"
#include "node/patch/language/mapping.h"

static const struct {
    const char *name, *formula;
} CONVERSIONS[] = {
    {"MIDI->frequency", "440 * 2 ** ((x - 69) / 12)"},
    {"dB->power", "2 ** (x / 3)"}, /* not a true decibel, but the library's */
    {"dB->gain", "10 ** (x / 20)"},
};

const char *conversion_name(size_t index)
{
    return index < COUNT_OF(CONVERSIONS) ? CONVERSIONS[index].name : NULL;
}

static Span span_at(const List *spans, size_t index)
{
    return *(const Span *)spans->items[index];
}

static bool add_formula(List *list, Span span, Scope scope, Error *error)
{
    const Expression *formula = expression_parse(span, scope, error);
    list_add(scope.arena, list, (void *)formula);
    return formula != NULL;
}

static bool read_mapin(Mapping *mapping, Span span, Scope scope, Error *error)
{
    mapping->adapts = names_equal(span.text, "auto");
    if (mapping->adapts) {
        return true;
    }
    scope.seconds_a_unit = 0; /* as $time is in seconds */
    if (!items_parse(span, scope, &mapping->in, error)) {
        return false;
    }
    if (mapping->in.count < 2) {
        return error_set(error, "needs at least two values");
    }
    bool rises = false;
    bool falls = false;
    for (size_t i = 1; i < mapping->in.count; i++) {
        double from = 0;
        double to = 0;
        if (expression_is_constant(mapping->in.items[i - 1], &from) &&
            expression_is_constant(mapping->in.items[i], &to)) {
            rises |= to > from;
            falls |= to < from;
        }
    }
    return !(rises && falls) || error_set(error, "the values must all rise, or all fall");
}

static bool read_mapout(Mapping *mapping, Span span, Scope scope, Error *error)
{
    return items_parse(span, scope, &mapping->out, error);
}

static bool refuse_curve(const char *name, Error *error)
{
    const char *nearest = curve_name(0);
    for (size_t i = 1; curve_name(i); i++) {
        if (names_distance(curve_name(i), name) < names_distance(nearest, name)) {
            nearest = curve_name(i);
        }
    }
    return error_append(
        error, " A curve is a power, a formula in x, or a name, of which the nearest is %s",
        nearest);
}

static bool add_bend(Mapping *mapping, Span span, Scope scope, Error *error)
{
    const char *text = span_text(span, scope.arena);
    Bend *bend = arena_allocate(scope.arena, 1, sizeof *bend);
    list_add(scope.arena, &mapping->bends, bend);
    if ((bend->named = curve_find(text))) {
        return true;
    }
    /* Whatever parses without x is a power. */
    scope.has_x = false;
    if ((bend->power = expression_parse(span, scope, error))) {
        return true;
    }
    scope.has_x = true;
    if ((bend->formula = expression_parse(span, scope, error))) {
        return true;
    }
    bool is_word = isalpha((unsigned char)text[0]) && !strpbrk(text, " (*/+.");
    return is_word && strlen(text) <= EXPRESSION_MAX_NAME && refuse_curve(text, error);
}

static bool read_curves(Mapping *mapping, Span span, Scope scope, Error *error)
{
    List spans = {0};
    bool read = items_split(span, true, scope.arena, &spans, error);
    for (size_t i = 0; read && i < spans.count; i++) {
        read = add_bend(mapping, span_at(&spans, i), scope, error);
    }
    return read;
}

static bool means_no_steps(Span span, Arena *arena)
{
    const char *text = span_text(span, arena);
    return names_equal(text, "false") || names_equal(text, "null") || strcmp(text, "[]") == 0;
}

static bool add_pattern(Mapping *mapping, Span span, Scope scope, Error *error)
{
    List *pattern = arena_allocate(scope.arena, 1, sizeof *pattern);
    list_add(scope.arena, &mapping->steps, pattern);
    if (means_no_steps(span, scope.arena)) {
        return true;
    }
    if (!items_parse(span, scope, pattern, error)) {
        return false;
    }
    double period = 0;
    return !expression_is_constant(pattern->items[pattern->count - 1], &period) || period > 0 ||
           error_set(error, "a pattern's last entry is its period, and must be above 0");
}

static bool read_steps(Mapping *mapping, Span span, Scope scope, Error *error)
{
    List spans = {0};
    if (!items_split(span, true, scope.arena, &spans, error)) {
        return false;
    }
    Span first = span_at(&spans, 0);
    if (!span_is_bracketed(first) && !means_no_steps(first, scope.arena)) {
        return add_pattern(mapping, span, scope, error);
    }
    bool read = true;
    for (size_t i = 0; read && i < spans.count; i++) {
        read = add_pattern(mapping, span_at(&spans, i), scope, error);
    }
    return read;
}

static bool add_convert(Mapping *mapping, Span span, Scope scope, Error *error)
{
    const char *text = span_text(span, scope.arena);
    for (size_t i = 0; i < COUNT_OF(CONVERSIONS); i++) {
        if (names_equal(text, CONVERSIONS[i].name)) {
            span = span_of(CONVERSIONS[i].formula);
        }
    }
    scope.has_x = true;
    return add_formula(&mapping->converts, span, scope, error) ||
           (strstr(text, "->") &&
            error_set(error, "the conversions are MIDI->frequency, dB->power, dB->gain and "
                             "formulas in x"));
}

static bool read_converts(Mapping *mapping, Span span, Scope scope, Error *error)
{
    List spans = {0};
    bool read = items_split(span, false, scope.arena, &spans, error);
    for (size_t i = 0; read && i < spans.count; i++) {
        read = add_convert(mapping, span_at(&spans, i), scope, error);
    }
    return read;
}

bool mapping_read(Mapping *mapping, const Element *element, Scope scope, Error *error)
{
    static const struct {
        const char *name;
        bool (*read)(Mapping *mapping, Span span, Scope scope, Error *error);
    } STAGES[] = {
        {"mapin", read_mapin}, {"curve", read_curves},     {"mapout", read_mapout},
        {"steps", read_steps}, {"convert", read_converts},
    };
    for (size_t i = 0; i < COUNT_OF(STAGES); i++) {
        const Attribute *attribute = element_attribute(element, STAGES[i].name);
        if (attribute && !STAGES[i].read(mapping, span_of(attribute->value), scope, error)) {
            return attribute_blame(attribute, error);
        }
    }
    return true;
}

static bool read_short(Mapping *mapping, Span span, Scope scope, Error *error)
{
    List spans = {0};
    if (!items_split(span, true, scope.arena, &spans, error)) {
        return false;
    }
    if (spans.count != 4 && spans.count != 5) {
        return error_set(error, "expected two values in, two out, and perhaps a curve or MIDI");
    }
    for (size_t i = 0; i < 4; i++) {
        if (!add_formula(i < 2 ? &mapping->in : &mapping->out, span_at(&spans, i), scope, error)) {
            return false;
        }
    }
    if (spans.count == 4) {
        return true;
    }
    if (!strstr(span_text(span_at(&spans, 4), scope.arena), "MIDI")) {
        return add_bend(mapping, span_at(&spans, 4), scope, error);
    }
    return (mapping->steps.count > 0 || add_pattern(mapping, span_of("0, 1"), scope, error)) &&
           add_convert(mapping, span_of("MIDI->frequency"), scope, error);
}

bool mapping_read_short(Mapping *mapping, const Attribute *map, Scope scope, Error *error)
{
    return read_short(mapping, span_of(map->value), scope, error) || attribute_blame(map, error);
}
