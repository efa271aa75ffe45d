/* The tree that a formula is parsed into. */
#pragma once

#include "node/patch/language/expression.h"

typedef enum {
    TERM_NUMBER,
    TERM_VARIABLE,
    TERM_X,
    TERM_RANDOM,   /* the last that has no operands */
    TERM_FUNCTION, /* `one` of the first operand, or `two` of two */
    TERM_NEGATE,
    TERM_NOT,
    TERM_ADD,
    TERM_SUBTRACT,
    TERM_MULTIPLY,
    TERM_DIVIDE,
    TERM_REMAINDER,
    TERM_POWER,
    TERM_LESS,
    TERM_LESS_OR_EQUAL,
    TERM_GREATER,
    TERM_GREATER_OR_EQUAL,
    TERM_EQUAL,
    TERM_UNEQUAL,
    TERM_AND,
    TERM_OR,
    TERM_CHOOSE,
} TermKind;

/* One member of JavaScript's Math: a constant unless it has `one` or `two`. */
typedef struct {
    const char *name;
    double (*one)(double);
    double (*two)(double, double);
    bool folds; /* it takes any number of arguments, two at a time, starting from `value` */
    double value;
} MathMember;

struct Expression {
    TermKind kind;
    union {
        double number;
        size_t variable;
        const MathMember *function;
    };
    const Expression *operands[3];
};

/* The member with the closest name. Math.random is not among them. */
const MathMember *math_nearest(const char *name);
