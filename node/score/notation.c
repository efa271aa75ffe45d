#include "node/score/notation.h"

#include <ctype.h>
#include <string.h>

#include "common/text.h"
#include "common/units.h"
#include "node/score/score.h"

static const char DIGITS[] = "0123456789";

/* "mm:ss", "h:mm", "min:sec" and "m.ss" */
static bool is_clock_format(const char *unit)
{
    return unit && *unit && strchr("hHmM", unit[0]) && strpbrk(unit, ":.") &&
           !unit[strspn(unit, "hmsinecourHMS:.,0f")] && unit[strlen(unit) - 1] != '.';
}

bool notation_is_time_unit(const char *unit)
{
    return is_clock_format(unit) || unit_scale(unit, "s") != 0;
}

ParamText notation_with_unit(const char *cell, const char *unit)
{
    ParamText whole;
    bool needs_unit = unit && text_is_bare_number(cell);
    snprintf(whole.text, sizeof whole.text, "%s%s%s", cell, needs_unit ? " " : "",
             needs_unit ? unit : "");
    return whole;
}

bool notation_is_quantity(const char *cell)
{
    ParamText plain;
    snprintf(plain.text, sizeof plain.text, "%s", cell);
    for (char *comma = plain.text; (comma = strchr(comma, ','));) {
        *comma = '.';
    }
    double number;
    const char *unit;
    return text_to_any_number(plain.text, &number, &unit, &(Error){""}) ||
           text_to_duration(plain.text, &number);
}

/* Under "h:mm" or "hours", the first of two parts is hours. */
static bool starts_with_hours(const char *unit)
{
    return unit && tolower((unsigned char)unit[0]) == 'h' &&
           strchr(unit, ':') == strrchr(unit, ':');
}

static bool read_time(const char *text, const char *unit, double *time_s, Error *error)
{
    double number;
    if (strchr(text, ':')) {
        bool read = text_to_duration(text, time_s);
        *time_s *= starts_with_hours(unit) && strchr(text, ':') == strrchr(text, ':') ? 60 : 1;
        return read;
    }
    if (!is_clock_format(unit)) {
        return text_to_number(notation_with_unit(text, unit).text, "s", time_s, error);
    }
    if (!strchr(unit, ':') && text_to_number(text, NULL, &number, error)) {
        double sixtieths = round(100 * fmod(number, 1));
        *time_s = (60 * trunc(number) + sixtieths) * (starts_with_hours(unit) ? 60 : 1);
        return sixtieths < 60;
    }
    return text_to_number(text, "s", time_s, error);
}

bool notation_read_time(const char *text, const char *unit, double *time_s, Error *error)
{
    if (isdigit((unsigned char)*text) && (strcasestr(text, "am") || strcasestr(text, "pm"))) {
        return error_set(error,
                         "\"%.40s\" is a time of day, and a score counts from its own start; "
                         "format the column as text and write seconds, m:ss or h:mm:ss",
                         text);
    }
    if (!read_time(text, unit, time_s, error)) {
        return error_set(error, "\"%.40s\" is not a time; write seconds, m:ss or h:mm:ss", text);
    }
    if (*time_s < 0 || *time_s > SCORE_MAX_HOURS * 3600.0) {
        return error_set(error, "the time \"%.40s\" is out of range; accepted are 0 to %d hours",
                         text, SCORE_MAX_HOURS);
    }
    return true;
}

typedef struct {
    char *at;       /* the point or comma between digits; NULL for none */
    bool may_group; /* it could be marking thousands */
} Mark;

static Mark find_mark(char *cell)
{
    char *digits = cell ? strpbrk(cell, DIGITS) : NULL;
    if (!digits) {
        return (Mark){0};
    }
    size_t before = strspn(digits, DIGITS);
    char *at = digits + before;
    if (*at != '.' && *at != ',') {
        return (Mark){0};
    }
    return (Mark){at, before <= 3 && *digits != '0' && strspn(at + 1, DIGITS) == 3};
}

static bool has_sure_mark(const Sheet *sheet, const bool *numeric, char letter)
{
    for (size_t r = 1; r < sheet->row_count; r++) {
        for (size_t c = 0; c < sheet->rows[r].count; c++) {
            Mark mark = find_mark(numeric[c] ? sheet->rows[r].cells[c] : NULL);
            if (mark.at && *mark.at == letter && !mark.may_group) {
                return true;
            }
        }
    }
    return false;
}

bool notation_settle_decimals(Sheet *sheet, const bool *numeric, const char *path, Error *error)
{
    bool commas = has_sure_mark(sheet, numeric, ',');
    bool points = has_sure_mark(sheet, numeric, '.');
    bool comma_is_decimal = commas && !points;
    bool point_is_decimal = !commas && (points || sheet->separator != ';');

    for (size_t r = 1; r < sheet->row_count; r++) {
        const SheetRow *row = &sheet->rows[r];
        for (size_t c = 0; c < row->count; c++) {
            Mark mark = find_mark(numeric[c] ? row->cells[c] : NULL);
            if (!mark.at) {
                continue;
            }
            if (mark.may_group && !(*mark.at == ',' ? comma_is_decimal : point_is_decimal)) {
                return error_at(error, (Source){path, row->line},
                                "\"%.40s\" is ambiguous, since \"%c\" may mark decimals or "
                                "thousands; leave out a thousands mark, or add a 0 to decimals",
                                row->cells[c], *mark.at);
            }
            if (!strchr(mark.at, '.')) {
                *mark.at = '.';
            }
        }
    }
    return true;
}
