#include "node/host/config/hours.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "node/host/config/section.h"

enum { MINUTES_IN_DAY = 24 * 60, YEAR = 10000, MONTH = 100, A_LEAP_YEAR = 2000 };

typedef struct {
    TextList days[DAYS_IN_WEEK], daily, closed, quiet;
    double quiet_ceiling;
    int unknown_time;
} HoursKeys;

static const char *const DAY_NAMES[] = {"sunday",   "monday", "tuesday", "wednesday",
                                        "thursday", "friday", "saturday"};
static const char *const POLICIES[] = {"play", "quiet", "rest", "trust", NULL};

#define WEEKDAY(name, index)                                                                  \
    {                                                                                         \
        name, offsetof(HoursKeys, days[index]), PARAM_LIST, .help = "Replaces daily that day" \
    }

static const Param PARAMS[] = {
    {PARAM_FIELD(HoursKeys, daily), PARAM_LIST,
     .help = "When the node plays: 10:00-13:00, 14:00-18:00; or open, or closed"},
    WEEKDAY("monday", 1),
    WEEKDAY("tuesday", 2),
    WEEKDAY("wednesday", 3),
    WEEKDAY("thursday", 4),
    WEEKDAY("friday", 5),
    WEEKDAY("saturday", 6),
    WEEKDAY("sunday", 0),
    {PARAM_FIELD(HoursKeys, closed), PARAM_LIST,
     .help = "Dates without sound: 2027-05-01, 2027-08-01 to 2027-08-15; 12-25 is every year"},
    {PARAM_FIELD(HoursKeys, quiet), PARAM_LIST, .help = "When quiet_ceiling holds, every day"},
    {PARAM_FIELD(HoursKeys, quiet_ceiling), PARAM_NUMBER, "dB", -18, -60, 0,
     .help = "The ceiling in quiet hours, if it is the lower one"},
    {PARAM_FIELD(HoursKeys, unknown_time), PARAM_CHOICE, .choices = POLICIES,
     .help = "What to do until the clock has been set; trust follows it as it is"},
};
const ParamTable HOURS_PARAMS = PARAM_TABLE(HoursKeys, PARAMS);

/* Each take_ function moves `*text` past what it read. */

static bool take_word(const char **text, const char *word)
{
    const char *start = *text + strspn(*text, " \t");
    if (strncasecmp(start, word, strlen(word)) != 0) {
        return false;
    }
    *text = start + strlen(word);
    return true;
}

static bool take_dash(const char **text)
{
    return take_word(text, "-") || take_word(text, "–") || take_word(text, "—") ||
           take_word(text, "−") || take_word(text, "to") || take_word(text, "..");
}

/* Returns how many digits there were, up to four. */
static int take_number(const char **text, int *number)
{
    int digits = 0;
    *text += strspn(*text, " \t");
    for (*number = 0; digits < 4 && isdigit((unsigned char)**text); digits++, (*text)++) {
        *number = *number * 10 + (**text - '0');
    }
    return digits;
}

static bool take_time(const char **text, int *minutes)
{
    int hour;
    int minute = 0;
    if (take_number(text, &hour) == 0) {
        return false;
    }
    if ((take_word(text, ":") || take_word(text, ".")) && take_number(text, &minute) != 2) {
        return false;
    }
    *minutes = hour * 60 + minute;
    return minute < 60 && *minutes <= MINUTES_IN_DAY;
}

static bool take_date(const char **text, int *date)
{
    int year = 0;
    int month;
    int day;
    int digits = take_number(text, &month);
    if (digits == 4) {
        year = month;
        digits = take_word(text, "-") ? take_number(text, &month) : 0;
    }
    if (digits == 0 || !take_word(text, "-") || take_number(text, &day) == 0) {
        return false;
    }
    *date = year * YEAR + month * MONTH + day;
    struct tm real = {
        .tm_year = (year ? year : A_LEAP_YEAR) - 1900, .tm_mon = month - 1, .tm_mday = day};
    timegm(&real);
    return real.tm_mon == month - 1 && real.tm_mday == day;
}

static bool read_span(TextItem item, Span *span, Error *error)
{
    const char *text = item.text;
    if (!take_time(&text, &span->start) || !take_dash(&text) || !take_time(&text, &span->end) ||
        *text != '\0' || span->start == span->end || span->start == MINUTES_IN_DAY) {
        return error_at(error, item.source,
                        "'%s' is not a span of time; give one such as 10:00-18:00 on a 24-hour "
                        "clock, or open, or closed",
                        item.text);
    }
    if (span->end < span->start) {
        /* "9-5" is office hours to some and a night to others. */
        if (!strpbrk(item.text, ":.") && span->start <= MINUTES_IN_DAY / 2) {
            return error_at(error, item.source,
                            "'%s' can be read in two ways; give it on a 24-hour clock, such as "
                            "09:00-17:00",
                            item.text);
        }
        span->end += MINUTES_IN_DAY;
    }
    return true;
}

static const Day ALL_DAY = {{{0, MINUTES_IN_DAY}}, 1};

/* Leaves `day` alone when the list is empty. */
static bool read_day(TextList list, Day *day, Error *error)
{
    if (list_is_word(list, "open") || list_is_word(list, "closed")) {
        *day = list_is_word(list, "open") ? ALL_DAY : (Day){0};
        return true;
    }
    for (size_t i = 0; i < list.count; i++) {
        if (i == HOURS_MAX_SPANS) {
            return error_at(error, list.items[i].source, "a day takes at most %d spans of time",
                            HOURS_MAX_SPANS);
        }
        if (!read_span(list.items[i], &day->spans[i], error)) {
            return false;
        }
        day->count = i + 1;
    }
    return true;
}

/* Naming the days that are open closes the others; naming only closed days leaves them open. */
static bool read_week(Hours *hours, const HoursKeys *keys, Error *error)
{
    Day usual = ALL_DAY;
    for (size_t i = 0; i < DAYS_IN_WEEK; i++) {
        if (keys->days[i].count > 0 && !list_is_word(keys->days[i], "closed")) {
            usual = (Day){0};
        }
    }
    bool ok = read_day(keys->daily, &usual, error);
    for (size_t i = 0; ok && i < DAYS_IN_WEEK; i++) {
        hours->days[i] = usual;
        hours->given |= keys->days[i].count > 0;
        ok = read_day(keys->days[i], &hours->days[i], error);
    }
    return ok;
}

static bool read_closing(TextItem item, Closing *closing, Error *error)
{
    const char *text = item.text;
    bool ok = take_date(&text, &closing->first);
    closing->last = closing->first;
    if (ok && take_dash(&text)) {
        ok = take_date(&text, &closing->last);
    }
    bool yearly = closing->first < YEAR;
    if (!ok || *text != '\0' || yearly != (closing->last < YEAR)) {
        return error_at(error, item.source,
                        "'%s' is not a date; give YEAR-MONTH-DAY, MONTH-DAY for every year, or "
                        "two of a kind joined by \"to\"",
                        item.text);
    }
    if (!yearly && closing->last < closing->first) {
        return error_at(error, item.source, "'%s' ends before it starts", item.text);
    }
    return true;
}

static bool read_closings(Hours *hours, TextList list, Error *error)
{
    for (size_t i = 0; i < list.count; i++) {
        if (i == HOURS_MAX_CLOSINGS) {
            return error_at(error, list.items[i].source, "closed takes at most %d dates or ranges",
                            HOURS_MAX_CLOSINGS);
        }
        if (!read_closing(list.items[i], &hours->closings[hours->closing_count++], error)) {
            return false;
        }
    }
    return true;
}

bool hours_read(Hours *hours, Settings *settings, Error *error)
{
    HoursKeys keys;
    if (!section_read(settings, "hours", HOURS_PARAMS, &keys, error)) {
        return false;
    }
    *hours = (Hours){.given = keys.daily.count || keys.closed.count || keys.quiet.count,
                     .quiet_ceiling = keys.quiet_ceiling,
                     .unknown_time = keys.unknown_time};
    return read_week(hours, &keys, error) && read_day(keys.quiet, &hours->quiet, error) &&
           read_closings(hours, keys.closed, error);
}

static bool day_covers(const Day *day, int minute)
{
    for (size_t i = 0; i < day->count; i++) {
        if (minute >= day->spans[i].start && minute < day->spans[i].end) {
            return true;
        }
    }
    return false;
}

static bool closing_covers(Closing closing, const struct tm *day)
{
    int date = (day->tm_mon + 1) * MONTH + day->tm_mday;
    if (closing.first >= YEAR) {
        date += (day->tm_year + 1900) * YEAR;
    }
    bool over_new_year = closing.last < closing.first;
    return over_new_year ? date >= closing.first || date <= closing.last
                         : date >= closing.first && date <= closing.last;
}

static bool opens(const Hours *hours, const struct tm *day, int minute)
{
    for (size_t i = 0; i < hours->closing_count; i++) {
        if (closing_covers(hours->closings[i], day)) {
            return false;
        }
    }
    return day_covers(&hours->days[day->tm_wday], minute);
}

static Opening opening_at(const Hours *hours, time_t now)
{
    struct tm today;
    tzset();
    localtime_r(&now, &today);
    struct tm yesterday = today;
    yesterday.tm_mday--;
    timegm(&yesterday); /* calendar arithmetic, which daylight saving must not enter */

    int minute = today.tm_hour * 60 + today.tm_min;
    if (!opens(hours, &today, minute) && !opens(hours, &yesterday, minute + MINUTES_IN_DAY)) {
        return OPENING_CLOSED;
    }
    bool quiet =
        day_covers(&hours->quiet, minute) || day_covers(&hours->quiet, minute + MINUTES_IN_DAY);
    return quiet ? OPENING_QUIET : OPENING_OPEN;
}

Opening hours_at(const Hours *hours, time_t now, bool time_known)
{
    if (!hours->given) {
        return OPENING_OPEN;
    }
    switch (time_known ? UNKNOWN_TIME_TRUST : hours->unknown_time) {
    case UNKNOWN_TIME_PLAY:
        return OPENING_OPEN;
    case UNKNOWN_TIME_QUIET:
        return OPENING_QUIET;
    case UNKNOWN_TIME_REST:
        return OPENING_CLOSED;
    default:
        return opening_at(hours, now);
    }
}

static void print_day(const char *name, const Day *day, FILE *out)
{
    fprintf(out, "  %-10s%s", name, day->count == 0 ? " closed" : "");
    for (size_t i = 0; i < day->count; i++) {
        Span span = day->spans[i];
        int end = span.end > MINUTES_IN_DAY ? span.end - MINUTES_IN_DAY : span.end;
        fprintf(out, "%s %02d:%02d-%02d:%02d", i > 0 ? "," : "", span.start / 60, span.start % 60,
                end / 60, end % 60);
    }
    fputc('\n', out);
}

void hours_print(const Hours *hours, FILE *out)
{
    tzset();
    fprintf(out, "Hours (%s; unknown_time = %s):\n", tzname[0], POLICIES[hours->unknown_time]);
    for (size_t i = 1; i <= DAYS_IN_WEEK; i++) {
        print_day(DAY_NAMES[i % DAYS_IN_WEEK], &hours->days[i % DAYS_IN_WEEK], out);
    }
    if (hours->quiet.count > 0) {
        print_day("quiet", &hours->quiet, out);
    }
}
