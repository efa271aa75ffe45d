#include "node/show/calendar.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum { WEEK = 7, MONTHS = 12, A_LEAP_YEAR = 2000 };

static const char *const WEEKDAYS[WEEK] = {"sunday",   "monday", "tuesday", "wednesday",
                                           "thursday", "friday", "saturday"};
static const char *const MONTH_NAMES[MONTHS] = {"January",   "February", "March",    "April",
                                                "May",       "June",     "July",     "August",
                                                "September", "October",  "November", "December"};

const char *weekday_name(size_t from_sunday)
{
    return WEEKDAYS[from_sunday];
}

const char *month_name(int month)
{
    return MONTH_NAMES[month - 1];
}

static const char *past_spaces(const char *text)
{
    return text + strspn(text, " \t");
}

bool take_word(const char **text, const char *word)
{
    const char *start = past_spaces(*text);
    if (strncasecmp(start, word, strlen(word)) != 0) {
        return false;
    }
    *text = start + strlen(word);
    return true;
}

/* The first of `words` that is there. They end with NULL. */
static bool take_any(const char **text, const char *const *words)
{
    while (*words && !take_word(text, *words)) {
        words++;
    }
    return *words != NULL;
}

#define TAKE_ANY(text, ...) take_any(text, (const char *const[]){__VA_ARGS__, NULL})

bool take_dash(const char **text)
{
    return TAKE_ANY(text, "--", "-", "–", "—", "−", "‐", "‑", "to", "..", "until", "till",
                    "through", "thru");
}

/* Returns how many digits there were, up to four. */
static int take_number(const char **text, int *number)
{
    const char *start = past_spaces(*text);
    int digits = 0;
    for (*number = 0; digits < 4 && isdigit((unsigned char)start[digits]); digits++) {
        *number = *number * 10 + (start[digits] - '0');
    }
    *text = digits > 0 ? start + digits : *text;
    return digits;
}

/* One of `marks`, and then two digits below 60. */
static bool take_sixtieths(const char **text, const char *marks, int *number)
{
    const char *rest = past_spaces(*text);
    int read;
    if (!*rest || !strchr(marks, *rest++) || take_number(&rest, &read) != 2 || read >= 60) {
        return false;
    }
    *text = rest;
    *number = read;
    return true;
}

bool take_time_of_day(const char **text, TimeOfDay *time)
{
    const char *rest = *text;
    int hour, minute = 0;
    int digits = take_number(&rest, &hour);
    *time = (TimeOfDay){.is_padded = digits > 1 && *past_spaces(*text) == '0'};
    time->has_minutes = digits == 4 || take_sixtieths(&rest, ":.hH", &minute);
    if (digits == 4) {
        minute = hour % 100;
        hour /= 100;
    } else if (time->has_minutes) {
        take_sixtieths(&rest, ":", &time->seconds);
    }
    bool may_be_named = digits == 0 || (hour == 12 && minute == 0);
    bool is_noon = may_be_named && TAKE_ANY(&rest, "noon", "midday");
    bool is_midnight = may_be_named && !is_noon && take_word(&rest, "midnight");
    hour = is_noon || is_midnight ? 12 : hour;
    bool is_pm = is_noon || (digits > 0 && TAKE_ANY(&rest, "pm", "p.m.", "p.m"));
    time->has_half = is_pm || is_midnight || (digits > 0 && TAKE_ANY(&rest, "am", "a.m.", "a.m"));
    if (!time->has_half) {
        TAKE_ANY(&rest, "hrs", "h", "uhr", "o'clock");
    } else if (hour <= 12) {
        hour = hour % 12 + (is_pm ? 12 : 0);
    } else if (!is_pm) {
        return false;
    }
    time->minutes = 60 * hour + minute;
    if ((digits == 0 && !time->has_half) || minute >= 60 || time->minutes > MINUTES_IN_DAY) {
        return false;
    }
    *text = rest;
    return true;
}

/* A name, its plural, or at least `shortest` of its first letters. Returns its index, or -1. */
static int take_name(const char **text, const char *const *names, int count, size_t shortest)
{
    const char *start = past_spaces(*text);
    size_t length = 0;
    while (isalpha((unsigned char)start[length])) {
        length++;
    }
    bool plural = length > 3 && tolower((unsigned char)start[length - 1]) == 's';
    for (int i = 0; i < count && length >= shortest; i++) {
        if (strncasecmp(start, names[i], length - plural) == 0) {
            *text = start + length + (start[length] == '.' && start[length + 1] != '.');
            return i;
        }
    }
    return -1;
}

static unsigned take_range_of_weekdays(const char **text)
{
    enum { WEEKEND = 1 << 0 | 1 << 6, EVERY_DAY = (1 << WEEK) - 1 };
    if (TAKE_ANY(text, "weekdays", "weekday")) {
        return EVERY_DAY & ~WEEKEND;
    }
    if (TAKE_ANY(text, "weekends", "weekend")) {
        return WEEKEND;
    }
    if (TAKE_ANY(text, "every day", "everyday")) {
        return EVERY_DAY;
    }
    int day = take_name(text, WEEKDAYS, WEEK, 2);
    if (day < 0) {
        return 0;
    }
    const char *rest = *text;
    int last = take_dash(&rest) ? take_name(&rest, WEEKDAYS, WEEK, 2) : -1;
    unsigned days = 1U << day;
    while (last >= 0 && day != last) {
        day = (day + 1) % WEEK;
        days |= 1U << day;
    }
    *text = last >= 0 ? rest : *text;
    return days;
}

unsigned take_weekdays(const char **text)
{
    unsigned days = 0;
    const char *rest = *text;
    for (unsigned more; (more = take_range_of_weekdays(&rest));) {
        days |= more;
        *text = rest;
        TAKE_ANY(&rest, ",", "&", "+", "/", "and");
    }
    return days;
}

static bool is_real(Date date)
{
    struct tm real = {.tm_year = (date.year ? date.year : A_LEAP_YEAR) - 1900,
                      .tm_mon = date.month - 1,
                      .tm_mday = date.day};
    timegm(&real);
    return real.tm_mon == date.month - 1 && real.tm_mday == date.day;
}

static bool take_day(const char **text, int *day)
{
    int digits = take_number(text, day);
    if (digits > 0 && **text != ' ') {
        TAKE_ANY(text, "st", "nd", "rd", "th");
    }
    return digits == 1 || digits == 2;
}

static bool take_month(const char **text, int *month)
{
    *month = 1 + take_name(text, MONTH_NAMES, MONTHS, 3);
    return *month > 0;
}

static void take_year(const char **text, int *year)
{
    const char *rest = *text;
    int number;
    take_word(&rest, ",");
    if (take_number(&rest, &number) == 4) {
        *text = rest;
        *year = number;
    }
}

/* The forms below may move `*text` though they fail. */

static bool take_in_iso_order(const char **text, Date *date)
{
    const char *mark = "-";
    int digits = take_number(text, &date->month);
    if (digits == 4) {
        date->year = date->month;
        mark = **text == '/' ? "/" : **text == '.' ? "." : mark;
        digits = take_word(text, mark) ? take_number(text, &date->month) : 0;
    }
    return digits > 0 && take_word(text, mark) && take_number(text, &date->day) > 0;
}

static bool take_with_month_name(const char **text, Date *date)
{
    bool month_is_first = take_month(text, &date->month);
    if (!take_day(text, &date->day)) {
        return false;
    }
    if (!month_is_first) {
        TAKE_ANY(text, ".", "of", "-");
        take_month(text, &date->month);
    }
    take_year(text, &date->year);
    return date->month > 0;
}

/* Points put the day first. Other marks do in some countries, so a number over 12 must tell. */
static bool take_in_local_order(const char **text, Date *date)
{
    int first, second;
    if (!take_day(text, &first) || !**text || !strchr("./-", **text)) {
        return false;
    }
    char mark = *(*text)++;
    if (!take_day(text, &second)) {
        return false;
    }
    bool is_closed = **text == mark;
    if (is_closed && (mark == '.' || strspn(*text + 1, "0123456789") == 4)) {
        ++*text;
        take_year(text, &date->year);
    }
    date->day = second > MONTHS ? second : first;
    date->month = second > MONTHS ? first : second;
    return (mark != '-' || date->year) &&
           ((mark == '.' && is_closed) || date->day > MONTHS || first == second);
}

bool take_date(const char **text, Date *date)
{
    static bool (*const FORMS[])(const char **, Date *) = {take_in_local_order, take_in_iso_order,
                                                           take_with_month_name};
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        const char *rest = *text;
        *date = (Date){0};
        if (FORMS[i](&rest, date) && is_real(*date)) {
            *text = rest;
            return true;
        }
    }
    return false;
}

/* "24-26 December" */
static bool take_days_then_month(const char **text, Date *first, Date *last)
{
    int day;
    if (!take_day(text, &day) || !take_dash(text) || !isdigit((unsigned char)*past_spaces(*text)) ||
        !take_with_month_name(text, last)) {
        return false;
    }
    *first = (Date){last->year, last->month, day};
    return day <= last->day;
}

/* "December 24-26" */
static bool take_month_then_days(const char **text, Date *first, Date *last)
{
    if (!take_month(text, &first->month) || !take_day(text, &first->day) || !take_dash(text) ||
        !take_day(text, &last->day)) {
        return false;
    }
    take_year(text, &first->year);
    *last = (Date){first->year, first->month, last->day};
    return first->day <= last->day;
}

static bool take_whole_dates(const char **text, Date *first, Date *last)
{
    if (!take_date(text, first)) {
        return false;
    }
    *last = *first;
    return !take_dash(text) || take_date(text, last);
}

bool read_dates(const char *text, Date *first, Date *last)
{
    static bool (*const FORMS[])(const char **, Date *, Date *) = {
        take_whole_dates, take_days_then_month, take_month_then_days};
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        const char *rest = text;
        *first = *last = (Date){0};
        if (FORMS[i](&rest, first, last) && !*rest && is_real(*first) && is_real(*last)) {
            return true;
        }
    }
    return false;
}
