/* The values of formulas, by JavaScript's rules where those differ from C's. */
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "node/patch/language/terms.h"

static double round_half_up(double value)
{
    double below = floor(value);
    return value - below >= 0.5 ? below + 1 : below;
}

static double sign(double value)
{
    return value > 0 ? 1 : value < 0 ? -1 : value;
}

static double least(double a, double b)
{
    return a < b || isnan(a) ? a : b;
}

static double greatest(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

static double round_to_float(double value)
{
    return (float)value;
}

static uint32_t low_bits(double value)
{
    return isfinite(value) ? (uint32_t)(int64_t)fmod(value, 0x1p32) : 0;
}

static double leading_zeros(double value)
{
    return low_bits(value) ? __builtin_clz(low_bits(value)) : 32;
}

static double integer_product(double a, double b)
{
    return (int32_t)(low_bits(a) * low_bits(b));
}

static const MathMember MATH[] = {
    {"abs", .one = fabs},
    {"acos", .one = acos},
    {"acosh", .one = acosh},
    {"asin", .one = asin},
    {"asinh", .one = asinh},
    {"atan", .one = atan},
    {"atan2", .two = atan2},
    {"atanh", .one = atanh},
    {"cbrt", .one = cbrt},
    {"ceil", .one = ceil},
    {"clz32", .one = leading_zeros},
    {"cos", .one = cos},
    {"cosh", .one = cosh},
    {"exp", .one = exp},
    {"expm1", .one = expm1},
    {"floor", .one = floor},
    {"fround", .one = round_to_float},
    {"hypot", .two = hypot, .folds = true, .value = 0},
    {"imul", .two = integer_product},
    {"log", .one = log},
    {"log10", .one = log10},
    {"log1p", .one = log1p},
    {"log2", .one = log2},
    {"max", .two = greatest, .folds = true, .value = -INFINITY},
    {"min", .two = least, .folds = true, .value = INFINITY},
    {"pow", .two = pow},
    {"round", .one = round_half_up},
    {"sign", .one = sign},
    {"sin", .one = sin},
    {"sinh", .one = sinh},
    {"sqrt", .one = sqrt},
    {"tan", .one = tan},
    {"tanh", .one = tanh},
    {"trunc", .one = trunc},
    {"E", .value = M_E},
    {"LN10", .value = M_LN10},
    {"LN2", .value = M_LN2},
    {"LOG10E", .value = M_LOG10E},
    {"LOG2E", .value = M_LOG2E},
    {"PI", .value = M_PI},
    {"SQRT1_2", .value = M_SQRT1_2},
    {"SQRT2", .value = M_SQRT2},
};

const MathMember *math_nearest(const char *name)
{
    const MathMember *nearest = MATH;
    for (size_t i = 0; i < COUNT_OF(MATH); i++) {
        if (strcmp(MATH[i].name, name) == 0) {
            return &MATH[i];
        }
    }
    for (size_t i = 1; i < COUNT_OF(MATH); i++) {
        if (names_distance(MATH[i].name, name) < names_distance(nearest->name, name)) {
            nearest = &MATH[i];
        }
    }
    return nearest;
}

typedef struct {
    Inputs inputs;
    bool divided_by_zero;
} Evaluation;

static bool is_true(double value)
{
    return value != 0 && !isnan(value);
}

static double combine(const Expression *term, double a, double b, Evaluation *evaluation)
{
    switch (term->kind) {
    case TERM_ADD:
        return a + b;
    case TERM_SUBTRACT:
        return a - b;
    case TERM_MULTIPLY:
        return a * b;
    case TERM_DIVIDE:
    case TERM_REMAINDER:
        evaluation->divided_by_zero |= b == 0;
        return term->kind == TERM_DIVIDE ? a / b : fmod(a, b);
    case TERM_POWER:
        return pow(a, b);
    case TERM_LESS:
        return a < b;
    case TERM_LESS_OR_EQUAL:
        return a <= b;
    case TERM_GREATER:
        return a > b;
    case TERM_GREATER_OR_EQUAL:
        return a >= b;
    case TERM_EQUAL:
        return a == b;
    case TERM_UNEQUAL:
        return a != b;
    default:
        return term->function->two(a, b);
    }
}

static double leaf_value(const Expression *term, const Inputs *inputs)
{
    switch (term->kind) {
    case TERM_VARIABLE:
        return inputs->variables[term->variable];
    case TERM_X:
        return inputs->x;
    case TERM_RANDOM:
        return random_between(inputs->random, 0, 1);
    default:
        return term->number;
    }
}

static double evaluate(const Expression *term, Evaluation *evaluation)
{
    const Expression *const *operands = term->operands;
    if (term->kind <= TERM_RANDOM) {
        return leaf_value(term, &evaluation->inputs);
    }
    double first = evaluate(operands[0], evaluation);
    switch (term->kind) {
    case TERM_NEGATE:
        return -first;
    case TERM_NOT:
        return !is_true(first);
    case TERM_AND:
        return is_true(first) ? evaluate(operands[1], evaluation) : first;
    case TERM_OR:
        return is_true(first) ? first : evaluate(operands[1], evaluation);
    case TERM_CHOOSE:
        return evaluate(operands[is_true(first) ? 1 : 2], evaluation);
    default:
        return operands[1] ? combine(term, first, evaluate(operands[1], evaluation), evaluation)
                           : term->function->one(first);
    }
}

double expression_value(const Expression *expression, Inputs inputs)
{
    Evaluation evaluation = {.inputs = inputs};
    double value = evaluate(expression, &evaluation);
    return evaluation.divided_by_zero ? NAN : value;
}

static bool varies(const Expression *term)
{
    return term &&
           (term->kind == TERM_VARIABLE || term->kind == TERM_X || term->kind == TERM_RANDOM ||
            varies(term->operands[0]) || varies(term->operands[1]) || varies(term->operands[2]));
}

bool expression_is_constant(const Expression *expression, double *value)
{
    if (varies(expression)) {
        return false;
    }
    const double unused = 0;
    Random random = {0};
    *value = expression_value(expression, (Inputs){.variables = &unused, .random = &random});
    return true;
}

const Expression *expression_of_number(double number, Arena *arena)
{
    Expression *term = arena_allocate(arena, 1, sizeof *term);
    *term = (Expression){.kind = TERM_NUMBER, .number = number};
    return term;
}

const Expression *expression_of_variable(size_t place, Arena *arena)
{
    Expression *term = arena_allocate(arena, 1, sizeof *term);
    *term = (Expression){.kind = TERM_VARIABLE, .variable = place};
    return term;
}
