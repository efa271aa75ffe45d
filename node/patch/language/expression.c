/* Parses formulas by precedence climbing. Each function returns NULL once the error is filled. */
#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "node/patch/language/terms.h"

#define TYPESET_MINUS "\u2212" /* as pasted from a page */

typedef struct {
    Span span;
    Scope scope;
    size_t at;
    size_t terms, depth;
    Error *error;
} Parser;

typedef struct {
    char text[EXPRESSION_MAX_NAME + 1];
    size_t length;
} Name;

typedef struct {
    const char *sign;
    TermKind kind;
    int precedence;
} Operator;

enum { POWER_PRECEDENCE = 7, DIMENSIONS = 3 };

/* A sign stands before those that it starts with. */
static const Operator OPERATORS[] = {
    {"||", TERM_OR, 1},
    {"&&", TERM_AND, 2},
    {"===", TERM_EQUAL, 3},
    {"==", TERM_EQUAL, 3},
    {"!==", TERM_UNEQUAL, 3},
    {"!=", TERM_UNEQUAL, 3},
    {"<=", TERM_LESS_OR_EQUAL, 4},
    {"<", TERM_LESS, 4},
    {">=", TERM_GREATER_OR_EQUAL, 4},
    {">", TERM_GREATER, 4},
    {"+", TERM_ADD, 5},
    {"-", TERM_SUBTRACT, 5},
    {TYPESET_MINUS, TERM_SUBTRACT, 5},
    {"**", TERM_POWER, POWER_PRECEDENCE},
    {"*", TERM_MULTIPLY, 6},
    {"/", TERM_DIVIDE, 6},
    {"%", TERM_REMAINDER, 6},
};

static const Expression *parse_choice(Parser *parser);
static const Expression *parse_operators(Parser *parser, int least_precedence);

SHOAL_PRINTF(3, 4) static Expression *fail(const Parser *parser, size_t at, const char *format, ...)
{
    size_t column = 1;
    for (size_t i = 0; i < at; i++) {
        column += (parser->span.text[i] & 0xc0) != 0x80;
    }
    Error cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    error_set(parser->error, "column %zu: %s", column, cause.message);
    return NULL;
}

/* The byte at hand, or 0 at the end. */
static unsigned char current(const Parser *parser)
{
    return parser->at < parser->span.end ? (unsigned char)parser->span.text[parser->at] : 0;
}

static bool starts_with(const Parser *parser, const char *text)
{
    size_t length = strlen(text);
    return parser->at + length <= parser->span.end &&
           memcmp(parser->span.text + parser->at, text, length) == 0;
}

static bool comes_next(Parser *parser, const char *text)
{
    while (isspace(current(parser))) {
        parser->at++;
    }
    return starts_with(parser, text);
}

static bool take(Parser *parser, const char *text)
{
    bool found = comes_next(parser, text);
    parser->at += found ? strlen(text) : 0;
    return found;
}

static bool expect(Parser *parser, const char *text)
{
    return take(parser, text) || fail(parser, parser->at, "expected '%s'", text);
}

static const Expression *add_term(Parser *parser, Expression term)
{
    if (++parser->terms > EXPRESSION_MAX_TERMS) {
        return fail(parser, parser->at, "too long: the limit is %d terms", EXPRESSION_MAX_TERMS);
    }
    if (*parser->scope.terms_left == 0) {
        return fail(parser, parser->at, "the patch's formulas are past their limit of terms");
    }
    --*parser->scope.terms_left;
    Expression *made = arena_allocate(parser->scope.arena, 1, sizeof *made);
    *made = term;
    return made;
}

static const Expression *add_number(Parser *parser, double number)
{
    return add_term(parser, (Expression){.kind = TERM_NUMBER, .number = number});
}

/* Adds letters, digits, '_' and the characters of `also` to a name. */
static bool take_name(Parser *parser, Name *name, const char *also)
{
    for (unsigned char c; (c = current(parser)); parser->at++) {
        bool is_letter = c >= 0x80 ? !starts_with(parser, TYPESET_MINUS) : isalnum(c) || c == '_';
        bool closes_list = c == ']' && !strchr(name->text, '[');
        if (closes_list || (!is_letter && !strchr(also, c))) {
            break;
        }
        if (name->length == EXPRESSION_MAX_NAME) {
            return fail(parser, parser->at, "a name's limit is %d letters", EXPRESSION_MAX_NAME);
        }
        name->text[name->length++] = (char)c;
    }
    return true;
}

/* The colons of "MIDI:CC:1", which in any other name would start the last part of a ?: choice. */
static bool take_midi_parts(Parser *parser, Name *name)
{
    bool taken = true;
    while (taken && strncmp(name->text, "MIDI", 4) == 0 && strchr(":", name->text[4]) &&
           current(parser) == ':' && parser->at + 1 < parser->span.end &&
           isalnum((unsigned char)parser->span.text[parser->at + 1])) {
        taken = take_name(parser, name, ":.");
    }
    return taken;
}

/* The "(30)" of "level.mean(30)". */
static bool take_window(Parser *parser, Name *name)
{
    if (current(parser) != '(' || !strchr(name->text, '.')) {
        return true;
    }
    size_t length = strcspn(parser->span.text + parser->at, ")") + 1;
    if (parser->at + length > parser->span.end || name->length + length > EXPRESSION_MAX_NAME) {
        return fail(parser, parser->at, "expected a time and ')'");
    }
    memcpy(name->text + name->length, parser->span.text + parser->at, length);
    name->length += length;
    parser->at += length;
    return true;
}

/* What follows "$", "${" or "var(". Only in brackets can a name hold a '-'. */
static const Expression *parse_variable(Parser *parser, size_t start, const char *closing)
{
    Name name = {0};
    if (closing) {
        comes_next(parser, "");
        if (!take_name(parser, &name, ".[]-:") || !expect(parser, closing)) {
            return NULL;
        }
    }
    if ((!closing || current(parser) == '.') &&
        !(take_name(parser, &name, ".[]") && take_midi_parts(parser, &name) &&
          take_window(parser, &name))) {
        return NULL;
    }
    if (name.length == 0 || strchr(".[]-", name.text[0])) {
        return fail(parser, start, "expected the name of a variable");
    }
    Expression term = {.kind = TERM_VARIABLE};
    Error cause;
    if (!parser->scope.resolve(parser->scope.context, name.text, &term.variable, &cause)) {
        return fail(parser, start, "%s", cause.message);
    }
    return add_term(parser, term);
}

static const Expression *parse_call(Parser *parser, const MathMember *function, size_t start)
{
    if (!expect(parser, "(")) {
        return NULL;
    }
    Expression call = {.kind = TERM_FUNCTION, .function = function};
    const Expression *folded = function->folds ? add_number(parser, function->value) : NULL;
    size_t count = 0;
    do {
        const Expression *argument = function->folds && !folded ? NULL : parse_choice(parser);
        if (!argument) {
            return NULL;
        }
        if (function->folds) {
            call.operands[0] = folded;
            call.operands[1] = argument;
            folded = add_term(parser, call);
        } else {
            call.operands[min_size(count++, 1)] = argument;
        }
    } while (take(parser, ","));
    if (!expect(parser, ")")) {
        return NULL;
    }
    if (function->folds) {
        return folded;
    }
    if (count != (function->one ? 1 : 2)) {
        return fail(parser, start, "Math.%s takes %s", function->name,
                    function->one ? "one argument" : "two arguments");
    }
    return add_term(parser, call);
}

static const Expression *parse_math(Parser *parser, const char *name, size_t start)
{
    if (strcmp(name, "random") == 0) {
        return expect(parser, "(") && expect(parser, ")")
                   ? add_term(parser, (Expression){.kind = TERM_RANDOM})
                   : NULL;
    }
    const MathMember *member = math_nearest(name);
    if (strcmp(member->name, name) != 0) {
        return fail(parser, start, "there is no Math.%s; did you mean Math.%s?", name,
                    member->name);
    }
    return member->one || member->two ? parse_call(parser, member, start)
                                      : add_number(parser, member->value);
}

/* Returns how many coordinates "[a, b]" has, or 0. */
static size_t parse_point(Parser *parser, const Expression *point[DIMENSIONS])
{
    size_t count = 0;
    bool parsed = expect(parser, "[");
    while (parsed && count < DIMENSIONS && (count == 0 || take(parser, ","))) {
        parsed = (point[count++] = parse_choice(parser)) != NULL;
    }
    return parsed && expect(parser, "]") ? count : 0;
}

/* The library's dist([x, y], [x, y]), after its first bracket. */
static const Expression *parse_distance(Parser *parser, size_t start)
{
    const Expression *from[DIMENSIONS] = {0};
    const Expression *to[DIMENSIONS] = {0};
    size_t count = parse_point(parser, from);
    size_t other = count && expect(parser, ",") ? parse_point(parser, to) : 0;
    if (!other || !expect(parser, ")")) {
        return NULL;
    }
    if (count != other) {
        return fail(parser, start, "the two points of dist() need as many coordinates each");
    }
    const Expression *length = add_number(parser, 0);
    for (size_t i = 0; length && i < count; i++) {
        const Expression *side =
            add_term(parser, (Expression){TERM_SUBTRACT, .operands = {from[i], to[i]}});
        Expression longer = {TERM_FUNCTION, .function = math_nearest("hypot"),
                             .operands = {length, side}};
        length = side ? add_term(parser, longer) : NULL;
    }
    return length;
}

static const Expression *parse_word(Parser *parser)
{
    size_t start = parser->at;
    Name name = {0};
    if (!take_name(parser, &name, ".")) {
        return NULL;
    }
    const char *word = name.text;
    if (name.length == 0) {
        return fail(parser, start, "expected a number, a $variable, Math.* or '('");
    }
    if (strncmp(word, "Math.", strlen("Math.")) == 0) {
        return parse_math(parser, word + strlen("Math."), start);
    }
    if (strcmp(word, "var") == 0 && take(parser, "(")) {
        return parse_variable(parser, start, ")");
    }
    if (strcmp(word, "true") == 0 || strcmp(word, "false") == 0) {
        return add_number(parser, word[0] == 't');
    }
    if (strcmp(word, "x") == 0 && parser->scope.has_x) {
        return add_term(parser, (Expression){.kind = TERM_X});
    }
    if (strcmp(word, "dist") == 0 && take(parser, "(")) {
        return parse_distance(parser, start);
    }
    if (parser->scope.has_bare_names || strncmp(word, ENVELOPE_SIGN, strlen(ENVELOPE_SIGN)) == 0) {
        parser->at = start;
        return parse_variable(parser, start, NULL);
    }
    bool is_math = strcmp(math_nearest(word)->name, word) == 0;
    return fail(parser, start, "'%s' means nothing here; did you mean %s%s?", word,
                is_math ? "Math." : "$", word);
}

static const Expression *parse_number(Parser *parser)
{
    const char *start = parser->span.text + parser->at;
    char *end = NULL;
    double number = strtod(start, &end);
    if (end == start || !isfinite(number)) {
        return fail(parser, parser->at, "not a usable number");
    }
    parser->at = min_size(parser->at + (size_t)(end - start), parser->span.end);
    return add_number(parser, number);
}

static const Expression *parse_operand(Parser *parser)
{
    if (take(parser, "(")) {
        const Expression *inner = parse_choice(parser);
        return inner && expect(parser, ")") ? inner : NULL;
    }
    size_t start = parser->at;
    if (take(parser, "${")) {
        return parse_variable(parser, start, "}");
    }
    if (take(parser, "$")) {
        return parse_variable(parser, start, NULL);
    }
    bool is_number = isdigit(current(parser)) || current(parser) == '.';
    return is_number ? parse_number(parser) : parse_word(parser);
}

/* Bounds the parser's recursion. */
static bool descend(Parser *parser)
{
    return ++parser->depth <= EXPRESSION_MAX_DEPTH ||
           fail(parser, parser->at, "nested too deeply: the limit is %d", EXPRESSION_MAX_DEPTH);
}

static const Expression *parse_signed(Parser *parser)
{
    bool negated = take(parser, "-") || take(parser, TYPESET_MINUS);
    bool inverted = !negated && take(parser, "!");
    if (!negated && !inverted && !take(parser, "+")) {
        return parse_operand(parser);
    }
    const Expression *operand = descend(parser) ? parse_signed(parser) : NULL;
    parser->depth--;
    if (operand && comes_next(parser, "**")) {
        return fail(parser, parser->at, "a sign before ** needs brackets: (-a) ** b or -(a ** b)");
    }
    if (!operand || (!negated && !inverted)) {
        return operand;
    }
    return add_term(parser, (Expression){negated ? TERM_NEGATE : TERM_NOT, .operands = {operand}});
}

static const Operator *next_operator(Parser *parser)
{
    for (size_t i = 0; i < COUNT_OF(OPERATORS); i++) {
        if (comes_next(parser, OPERATORS[i].sign)) {
            return &OPERATORS[i];
        }
    }
    return NULL;
}

static const Expression *parse_operators(Parser *parser, int least_precedence)
{
    const Expression *left = parse_signed(parser);
    for (const Operator *next; left && (next = next_operator(parser));) {
        if (next->precedence < least_precedence) {
            break;
        }
        take(parser, next->sign);
        int binding = next->precedence + (next->precedence != POWER_PRECEDENCE);
        const Expression *right = descend(parser) ? parse_operators(parser, binding) : NULL;
        parser->depth--;
        left = right ? add_term(parser, (Expression){next->kind, .operands = {left, right}}) : NULL;
    }
    return left;
}

static const Expression *parse_choice(Parser *parser)
{
    const Expression *result = descend(parser) ? parse_operators(parser, 0) : NULL;
    if (result && take(parser, "?")) {
        const Expression *yes = parse_choice(parser);
        const Expression *no = yes && expect(parser, ":") ? parse_choice(parser) : NULL;
        Expression choice = {TERM_CHOOSE, .operands = {result, yes, no}};
        result = no ? add_term(parser, choice) : NULL;
    }
    parser->depth--;
    return result;
}

Span span_of(const char *text)
{
    return (Span){text, 0, strlen(text)};
}

const Expression *expression_parse(Span span, Scope scope, Error *error)
{
    Parser parser = {.span = span, .scope = scope, .at = span.start, .error = error};
    const Expression *expression = parse_choice(&parser);
    if (!expression || parser.at == span.end) {
        return expression;
    }
    const char *hint = comes_next(&parser, "^")   ? "; a power is written a ** b"
                       : comes_next(&parser, ",") ? "; decimals take a point"
                                                  : "";
    return fail(&parser, parser.at, "expected an operator or the end%s", hint);
}
