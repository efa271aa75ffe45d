/* Names and numbers as people type them. */
#include "common/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

char *text_trim(char *text)
{
    while (isspace((unsigned char)*text)) {
        text++;
    }
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        length--;
    }
    text[length] = '\0';
    return text;
}

static int folded(char c)
{
    return c == '-' || c == ' ' ? '_' : tolower((unsigned char)c);
}

bool names_equal(const char *a, const char *b)
{
    while (*a && folded(*a) == folded(*b)) {
        a++;
        b++;
    }
    return !*a && !*b;
}

size_t names_distance(const char *a, const char *b)
{
    enum { LONGEST = 48 };
    size_t a_length = strnlen(a, LONGEST);
    size_t b_length = strnlen(b, LONGEST);
    uint8_t edits[LONGEST + 1][LONGEST + 1] = {{0}};

    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = edits[i - 1][j - 1] + (folded(a[i - 1]) != folded(b[j - 1]));
                best = min_size(best, 1 + min_size(edits[i - 1][j], edits[i][j - 1]));
            }
            if (i > 1 && j > 1 && folded(a[i - 1]) == folded(b[j - 2]) &&
                folded(a[i - 2]) == folded(b[j - 1])) {
                best = min_size(best, 1 + edits[i - 2][j - 2]);
            }
            edits[i][j] = (uint8_t)best;
        }
    }
    return edits[a_length][b_length];
}

/* How many of `unit` one `written` is, or 0. */
static double unit_scale(const char *written, const char *unit)
{
    static const struct {
        const char *unit, *written;
        double scale;
    } MULTIPLES[] = {
        {"dB", "dBFS", 1},  {"dBFS", "dB", 1}, {"Hz", "kHz", 1000},
        {"s", "ms", 0.001}, {"s", "sec", 1},   {"s", "min", 60},
        {"s", "h", 3600},   {"ms", "s", 1000}, {"m", "cm", 0.01},
    };
    if (!*written || (unit && strcasecmp(written, unit) == 0)) {
        return 1;
    }
    for (size_t i = 0; unit && i < COUNT_OF(MULTIPLES); i++) {
        if (strcmp(unit, MULTIPLES[i].unit) == 0 &&
            strcasecmp(written, MULTIPLES[i].written) == 0) {
            return MULTIPLES[i].scale;
        }
    }
    return 0;
}

/* One to three digits, the first not 0, a comma, and exactly three more. */
static bool could_be_thousands(const char *text)
{
    static const char DIGITS[] = "0123456789";
    text += strspn(text, "+-");
    size_t lead = strspn(text, DIGITS);
    return lead >= 1 && lead <= 3 && text[0] != '0' && text[lead] == ',' &&
           strspn(text + lead + 1, DIGITS) == 3;
}

bool text_to_number(const char *text, const char *unit, double *number, Error *error)
{
    char copy[64];
    size_t length = strlen(text);
    if (length >= sizeof copy) {
        return error_set(error, "'%.20s...' is not a number", text);
    }
    char *start = text_trim(memcpy(copy, text, length + 1));

    /* Word processors turn a hyphen into a minus sign or a dash. */
    if (strncmp(start, "\xe2\x88\x92", 3) == 0 || strncmp(start, "\xe2\x80\x93", 3) == 0) {
        start += 2;
        *start = '-';
    }
    if (could_be_thousands(start)) {
        return error_set(error, "'%s' is ambiguous: drop the comma, or write a decimal point",
                         text);
    }
    char *comma = strchr(start, ',');
    if (comma) {
        *comma = '.';
    }
    char *end;
    double value = strtod(start, &end);
    if (end == start || !isfinite(value) || strpbrk(start, "xX")) {
        return error_set(error, "'%s' is not a number", text);
    }
    double scale = unit_scale(text_trim(end), unit);
    if (scale == 0 || !isfinite(value * scale)) {
        return error_set(error, "'%s' is not a number%s%s", text, unit ? " of " : "",
                         unit ? unit : "");
    }
    *number = value * scale;
    return true;
}
