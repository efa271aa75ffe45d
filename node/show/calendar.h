/* Times of day, days of the week and dates, as people write them. Each take_ function skips spaces
 * and moves `*text` past what it read. One that fails leaves `*text` alone. */
#pragma once

#include "common/base.h"

enum { MINUTES_IN_DAY = 24 * 60, NOON = 12 * 60 };

/* Ignores letter case. */
bool take_word(const char **text, const char *word);

/* What joins the ends of a range: any dash, "to", "until"... */
bool take_dash(const char **text);

typedef struct {
    int minutes; /* from midnight, up to a whole day */
    int seconds;
    bool has_half;    /* am, pm, noon or midnight */
    bool has_minutes; /* "9:00", not "9" */
    bool is_padded;   /* "09", which shows a 24-hour clock */
} TimeOfDay;

/* "18:30", "18.30", "18h30", "1830", "18", "6:30 pm", "noon". */
bool take_time_of_day(const char **text, TimeOfDay *time);

/* "Mon", "Tue-Sun", "Sat & Sun", "weekdays". Gives a bit for each day from Sunday, or 0. */
unsigned take_weekdays(const char **text);

typedef struct {
    int year; /* 0 where none is given */
    int month, day;
} Date;

/* "2027-05-01", "05-01", "1 May 2027", "May 1st", "1.5.2027"; and "25/12", but not "01/05". */
bool take_date(const char **text, Date *date);

/* The whole text as one date, or two joined by a dash. "24-26 December" and "December 24-26" are
 * two. */
bool read_dates(const char *text, Date *first, Date *last);

const char *weekday_name(size_t from_sunday);
const char *month_name(int month);
