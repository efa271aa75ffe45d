#include "common/units.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"

static const char DIGITS[] = "0123456789";

typedef struct {
    const char *base;
    double scale;
    const char *spellings; /* each between spaces; those of three letters or more take an s too */
} Unit;

/* "m" is a metre, unless a time is wanted. */
static const Unit UNITS[] = {
    {"m", 1, " m metre meter "},
    {"m", 0.01, " cm centimetre centimeter "},
    {"m", 0.001, " mm millimetre millimeter "},
    {"m", 1000, " km kilometre kilometer "},
    {"m", 0.3048, " ft foot feet ' ’ ′ "},
    {"m", 0.0254, " in inch inches \" ” ″ "},
    {"m", 0.9144, " yd yard "},
    {"s", 1, " s sec second "},
    {"s", 0.001, " ms msec millisecond "},
    {"s", 60, " min minute m "},
    {"s", 3600, " h hr hrs hour "},
    {"s", 86400, " d day "},
    {"s", 604800, " week "},
    {"Hz", 1, " Hz hertz "},
    {"Hz", 1000, " kHz kilohertz k "},
    {"dB", 1, " dB dBFS decibel "},
    {"degrees", 1, " degree deg ° º "},
    {"cents", 1, " cent ct "},
    {"cents", 100, " semitone "},
    {"%", 1, " % percent "},
    {"kbit/s", 1, " kbit/s kbps kb/s kbit k "},
};

static bool is_spelt(const Unit *unit, const char *written)
{
    size_t length = strlen(written);
    bool plural = length > 3 && tolower((unsigned char)written[length - 1]) == 's';
    for (const char *word = unit->spellings + 1; *word;) {
        size_t size = strcspn(word, " ");
        if ((size == length || (plural && size == length - 1)) &&
            strncasecmp(word, written, size) == 0) {
            return true;
        }
        word += size + 1;
    }
    return false;
}

/* A NULL `base` stands for any. */
static const Unit *find_unit(const char *written, const char *base)
{
    for (const Unit *unit = UNITS; unit < UNITS + COUNT_OF(UNITS); unit++) {
        if ((!base || strcmp(unit->base, base) == 0) && is_spelt(unit, written)) {
            return unit;
        }
    }
    return NULL;
}

double unit_scale(const char *written, const char *unit)
{
    if (!unit || strcasecmp(written, unit) == 0) {
        return unit != NULL;
    }
    const Unit *wanted = find_unit(unit, NULL);
    const Unit *given = wanted ? find_unit(written, wanted->base) : NULL;
    return given ? given->scale / wanted->scale : 0;
}

bool unit_is_known(const char *written)
{
    return find_unit(written, NULL) != NULL;
}

/* One to three digits, the first not 0, a comma, and exactly three more. */
static bool could_be_thousands(const char *text)
{
    text += strspn(text, "+-");
    size_t lead = strspn(text, DIGITS);
    return lead >= 1 && lead <= 3 && text[0] != '0' && text[lead] == ',' &&
           strspn(text + lead + 1, DIGITS) == 3;
}

/* "48 000" has one meaning everywhere. */
static void join_thousands(char *text)
{
    char *gap = text + strspn(text, "+-");
    size_t lead = strspn(gap, DIGITS);
    if (lead < 1 || lead > 3 || *gap == '0') {
        return;
    }
    for (gap += lead; *gap == ' ' && strspn(gap + 1, DIGITS) == 3; gap += 3) {
        memmove(gap, gap + 1, strlen(gap));
    }
}

/* An East Asian keyboard types "１．５". */
static void narrow_digits(char *text)
{
    char *out = text;
    for (const char *in = text; *in; in++) {
        bool is_wide = strncmp(in, "\xef\xbc", 2) == 0 && in[2] &&
                       strchr("+-.0123456789", (in[2] & 0x3f) + ' ');
        in += is_wide ? 2 : 0;
        *out++ = (char)(is_wide ? (*in & 0x3f) + ' ' : *in);
    }
    *out = '\0';
}

/* One number and the word after it. "5 ft 6 in" has two. */
typedef struct {
    double value;
    char unit[24];
} Term;

static bool take_term(char **text, Term *term)
{
    char *comma = *text + strspn(*text, "+-0123456789");
    if (*comma == ',') {
        *comma = '.';
    }
    char *end;
    term->value = strtod(*text, &end);
    size_t length = strcspn(end, DIGITS);
    if (end == *text || !isfinite(term->value) || strcspn(*text, "xX") < (size_t)(end - *text)) {
        return false;
    }
    *text = end + length;
    char word[sizeof term->unit];
    snprintf(word, sizeof word, "%.*s", (int)length, end);
    char *unit = text_trim(word);
    length = strlen(unit);
    length -= length > 1 && unit[length - 1] == '.' && !**text; /* "5 min." */
    snprintf(term->unit, sizeof term->unit, "%.*s", (int)length, unit);
    return true;
}

enum { MAX_TERMS = 4 };

/* Returns how many there are, or 0. */
static size_t read_terms(const char *text, Term terms[MAX_TERMS], Error *error)
{
    char copy[64];
    size_t length = strlen(text);
    if (length >= sizeof copy) {
        return error_set(error, "'%.20s...' is not a number", text);
    }
    char *rest = text_trim(memcpy(copy, text, length + 1));

    /* Word processors turn a hyphen into a minus sign or a dash. */
    if (strncmp(rest, "−", 3) == 0 || strncmp(rest, "–", 3) == 0) {
        rest += 2;
        *rest = '-';
    }
    narrow_digits(rest);
    join_thousands(rest);
    size_t count = 0;
    do {
        if (could_be_thousands(rest)) {
            return error_set(error, "'%s' is ambiguous: drop the comma, or write a decimal point",
                             text);
        }
        if (count == MAX_TERMS || !take_term(&rest, &terms[count++])) {
            return error_set(error, "'%s' is not a number", text);
        }
    } while (*rest);
    return count;
}

/* Several terms must each have a unit, and a smaller one than the term before. */
static bool add_terms(const Term *terms, size_t count, const char *unit, double *sum)
{
    double total = 0, last_scale = INFINITY;
    for (const Term *term = terms; term < terms + count; term++) {
        double scale = *term->unit ? unit_scale(term->unit, unit) : count == 1;
        if (scale == 0 || scale >= last_scale) {
            return false;
        }
        total += fabs(term->value) * scale;
        last_scale = scale;
    }
    if (isfinite(total)) {
        *sum = copysign(total, terms[0].value);
    }
    return isfinite(total);
}

bool text_to_number(const char *text, const char *unit, double *number, Error *error)
{
    Term terms[MAX_TERMS] = {0};
    size_t count = read_terms(text, terms, error);
    return count > 0 && (add_terms(terms, count, unit, number) ||
                         error_set(error, "'%s' is not a number%s%s", text, unit ? " of " : "",
                                   unit ? unit : ""));
}

bool text_to_any_number(const char *text, double *number, const char **unit, Error *error)
{
    Term terms[MAX_TERMS] = {0};
    size_t count = read_terms(text, terms, error);
    if (count == 0) {
        return false;
    }
    const Unit *found = find_unit(terms[0].unit, NULL);
    *unit = found ? found->base : NULL;
    return add_terms(terms, count, *unit, number) || error_set(error, "'%s' is not a number", text);
}

bool text_is_bare_number(const char *text)
{
    return text_to_number(text, NULL, &(double){0}, &(Error){""});
}

static double whole_number(const char *digits, size_t length)
{
    double number = 0;
    for (size_t i = 0; i < length; i++) {
        number = 10 * number + (digits[i] - '0');
    }
    return number;
}

bool text_to_duration(const char *text, double *seconds)
{
    *seconds = 0;
    int part = 0;
    for (;; part++, text++) {
        size_t length = strspn(text, DIGITS);
        double number = whole_number(text, length);
        if (part > 2 || length == 0 || (part > 0 && (length != 2 || number >= 60))) {
            return false;
        }
        *seconds = 60 * *seconds + number;
        text += length;
        if (*text != ':') {
            break;
        }
    }
    if (*text == '.' || *text == ',') {
        size_t length = strspn(++text, DIGITS);
        size_t used = min_size(length, 9);
        *seconds += whole_number(text, used) / pow(10, (double)used);
        text += length;
    }
    return part > 0 && !*text;
}

/* The number around a comma that has a digit on each side and no other mark; NULL otherwise. */
static const char *number_around(const char *list, const char *comma, int *length)
{
    const char *start = comma;
    while (start > list && isdigit((unsigned char)start[-1])) {
        start--;
    }
    const char *end = comma + 1 + strspn(comma + 1, DIGITS);
    *length = (int)(end - start);
    bool has_point = (start > list && start[-1] == '.') || *end == '.';
    return start < comma && end > comma + 1 && !has_point ? start : NULL;
}

bool list_is_doubtful(const char *list, Error *doubt)
{
    /* Where other items stand apart, a comma with no space seems to be within a number. Nobody
     * starts an item of its own with a 0 and more digits. */
    bool spaced = false;
    for (const char *c = list; *c && c[1]; c++) {
        spaced |=
            *c == ';' || (c > list && *c == ' ' && c[-1] != ' ' && strchr("-.0123456789", c[1]));
    }
    for (const char *comma = list; (comma = strchr(comma, ',')); comma++) {
        int length;
        const char *number = number_around(list, comma, &length);
        bool padded = number && comma[1] == '0' && isdigit((unsigned char)comma[2]);
        bool in_row =
            number && (number[length] == ',' && isdigit((unsigned char)number[length + 1]));
        in_row |= number && number > list && number[-1] == ',';
        if (!number || !(padded || (spaced && !in_row))) {
            continue;
        }
        int before = (int)(comma - number), after = length - before - 1;
        error_set(doubt,
                  "%.*s is read as two items, %.*s and %.*s; for one number write %.*s%s%.*s",
                  length, number, before, number, after, comma + 1, before, number,
                  could_be_thousands(number) ? "" : ".", after, comma + 1);
        error_append(doubt, ", and for two put a space after the comma");
        return true;
    }
    return false;
}
