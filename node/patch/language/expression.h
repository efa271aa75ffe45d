/* Formulas in JavaScript's arithmetic: + - * / % **, comparisons, ! && || ?: and Math.*, over
 * variables written $name, ${name} or var(name), and envelopes written €name. They are parsed once
 * into a tree of bounded size, and nothing in them is ever executed. */
#pragma once

#include "common/error.h"
#include "node/dsp/random.h"
#include "node/patch/arena.h"

enum { EXPRESSION_MAX_TERMS = 500, EXPRESSION_MAX_DEPTH = 50, EXPRESSION_MAX_NAME = 100 };

#define ENVELOPE_SIGN "€"

typedef struct Expression Expression;

/* A stretch of an attribute's text. Errors count columns from the start of `text`. */
typedef struct {
    const char *text;
    size_t start, end;
} Span;

/* What the parser needs from the place where a formula stands. */
typedef struct {
    Arena *arena;
    size_t *terms_left; /* counted down for each number, name and operator */
    bool has_x;
    /* Gives the place in Inputs.variables of a name such as "squid.band[3].derivative". */
    bool (*resolve)(void *context, const char *name, size_t *place, Error *error);
    void *context;
    bool has_bare_names;   /* a word without '$' is a variable too */
    double seconds_a_unit; /* of the times in lists; 0 leaves them in seconds */
} Scope;

typedef struct {
    const double *variables;
    double x;
    Random *random;
} Inputs;

Span span_of(const char *text);

/* An error starts with "column N:". */
const Expression *expression_parse(Span span, Scope scope, Error *error);

const Expression *expression_of_number(double number, Arena *arena);
const Expression *expression_of_variable(size_t place, Arena *arena);

/* NaN if it divides by zero, wherever in the formula that happens. */
SHOAL_REALTIME double expression_value(const Expression *expression, Inputs inputs);

/* Gives its value, unless it holds a variable, x or Math.random(). */
bool expression_is_constant(const Expression *expression, double *value);
