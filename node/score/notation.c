#include "node/score/notation.h"

#include <string.h>

#include "common/text.h"
#include "node/score/score.h"

static const char DIGITS[] = "0123456789";

static double whole_number(const char *digits, size_t length)
{
    double number = 0;
    for (size_t i = 0; i < length; i++) {
        number = 10 * number + (digits[i] - '0');
    }
    return number;
}

static bool read_clock_time(const char *text, double *time_s)
{
    *time_s = 0;
    for (int part = 0;; part++) {
        size_t length = strspn(text, DIGITS);
        double number = whole_number(text, length);
        if (part > 2 || length == 0 || (part > 0 && (length != 2 || number >= 60))) {
            return false;
        }
        *time_s = 60 * *time_s + number;
        text += length;
        if (*text != ':') {
            break;
        }
        text++;
    }
    if (*text == '.' || *text == ',') {
        size_t length = strspn(++text, DIGITS);
        size_t used = min_size(length, 9);
        *time_s += whole_number(text, used) / pow(10, (double)used);
        text += length;
    }
    return !*text;
}

bool notation_read_time(const char *text, double *time_s, Error *error)
{
    if (strchr(text, ':') && (strcasestr(text, "am") || strcasestr(text, "pm"))) {
        return error_set(error,
                         "\"%.40s\" is a time of day, and a score counts from its own start; "
                         "format the column as text and write seconds, m:ss or h:mm:ss",
                         text);
    }
    if (!(strchr(text, ':') ? read_clock_time(text, time_s)
                            : text_to_number(text, "s", time_s, error))) {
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
