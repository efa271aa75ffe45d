#include "node/patch/language/items.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "common/units.h"
#include "node/patch/limits.h"

static bool is_space(Span span, size_t at)
{
    return isspace((unsigned char)span.text[at]);
}

static Span trimmed(Span span)
{
    while (span.start < span.end && is_space(span, span.start)) {
        span.start++;
    }
    while (span.start < span.end && is_space(span, span.end - 1)) {
        span.end--;
    }
    return span;
}

/* The place after one character, or after a whole bracket that opens there. */
static size_t step_over(Span span, size_t at)
{
    int depth = 0;
    do {
        char c = span.text[at++];
        depth += (strchr("([{", c) != NULL) - (strchr(")]}", c) != NULL);
    } while (depth > 0 && at < span.end);
    return at;
}

static bool is_comma(Span span, size_t at)
{
    return span.text[at] == ',' || span.text[at] == ';';
}

/* Whether the word that starts here is a unit. */
static bool is_unit(const char *word)
{
    char text[32];
    snprintf(text, sizeof text, "1 %.*s", (int)strcspn(word, " \t\n]"), word);
    double number = 0;
    return item_quantity(text, (Scope){0}, &number);
}

/* Whether a run of spaces starts here, with an operand on either side. */
static bool is_gap(Span span, size_t at)
{
    if (at == span.start || !is_space(span, at) ||
        strchr(" \t\n+-*/%<>=!&|?:", span.text[at - 1])) {
        return false;
    }
    Span rest = trimmed((Span){span.text, at, span.end});
    const char *next = span.text + rest.start;
    if (strchr("+-!", next[0])) {
        return next[1] != '=' && !isspace((unsigned char)next[1]);
    }
    return !strchr("*/%<>=&|?:", next[0]) &&
           !(isdigit((unsigned char)span.text[at - 1]) && is_unit(next));
}

static size_t find(Span span, size_t at, bool (*is_separator)(Span, size_t))
{
    while (at < span.end && !is_separator(span, at)) {
        at = step_over(span, at);
    }
    return at;
}

bool span_is_bracketed(Span span)
{
    return span.end - span.start >= 2 && span.text[span.start] == '[' &&
           span.text[span.end - 1] == ']' && step_over(span, span.start) == span.end;
}

char *span_text(Span span, Arena *arena)
{
    return arena_text(arena, span.text + span.start, span.end - span.start);
}

bool items_split(Span span, bool at_spaces, Arena *arena, List *spans, Error *error)
{
    span = trimmed(span);
    if (span_is_bracketed(span)) {
        span = trimmed((Span){span.text, span.start + 1, span.end - 1});
    }
    at_spaces = at_spaces && find(span, span.start, is_comma) == span.end;
    size_t start = span.start;
    do {
        if (spans->count == PATCH_MAX_LIST) {
            return error_set(error, "too long: the limit is %d items", PATCH_MAX_LIST);
        }
        size_t end = find(span, start, at_spaces ? is_gap : is_comma);
        Span *item = arena_allocate(arena, 1, sizeof *item);
        *item = trimmed((Span){span.text, start, end});
        list_add(arena, spans, item);
        start = end + 1;
    } while (start < span.end);
    return true;
}

bool item_quantity(const char *text, Scope scope, double *number)
{
    const char *unit = NULL;
    Error ignored;
    if (!text_to_any_number(text, number, &unit, &ignored) || !unit) {
        return false;
    }
    *number /= scope.seconds_a_unit > 0 && strcmp(unit, "s") == 0 ? scope.seconds_a_unit : 1;
    return true;
}

bool items_parse(Span span, Scope scope, List *expressions, Error *error)
{
    List spans = {0};
    if (!items_split(span, true, scope.arena, &spans, error)) {
        return false;
    }
    for (size_t i = 0; i < spans.count; i++) {
        Span part = *(Span *)spans.items[i];
        double number = 0;
        const Expression *item = item_quantity(span_text(part, scope.arena), scope, &number)
                                     ? expression_of_number(number, scope.arena)
                                     : expression_parse(part, scope, error);
        if (!item) {
            return false;
        }
        list_add(scope.arena, expressions, (void *)item);
    }
    return true;
}
