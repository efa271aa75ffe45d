#include "node/host/config/hours.h"

#include <limits.h>
#include <string.h>

#include "common/text.h"
#include "common/warning.h"
#include "node/show/calendar.h"
#include "node/show/section.h"

enum { YEAR = 10000, MONTH = 100 };

typedef struct {
    TextList days[DAYS_IN_WEEK], daily, closed, quiet;
    double quiet_ceiling;
    int unknown_time;
} HoursKeys;

static const char *const POLICIES[] = {"play", "quiet", "rest", "trust", NULL};

#define WEEKDAY(name, index)                                                                  \
    {                                                                                         \
        name, offsetof(HoursKeys, days[index]), PARAM_LIST, .help = "Replaces daily that day" \
    }

static const Param PARAMS[] = {
    {PARAM_FIELD(HoursKeys, daily), PARAM_LIST,
     .help = "When the node plays: 10:00-13:00, 14:00-18:00; or open, or closed"},
    {"monday", offsetof(HoursKeys, days[1]), PARAM_LIST,
     .help = "Replaces daily that day; a key may also name several, as Tue-Sun does"},
    WEEKDAY("tuesday", 2),
    WEEKDAY("wednesday", 3),
    WEEKDAY("thursday", 4),
    WEEKDAY("friday", 5),
    WEEKDAY("saturday", 6),
    WEEKDAY("sunday", 0),
    {PARAM_FIELD(HoursKeys, closed), PARAM_LIST,
     .help =
         "Days without sound: Monday, 2027-05-01, 2027-08-01 to 2027-08-15; 12-25 is every year"},
    {PARAM_FIELD(HoursKeys, quiet), PARAM_LIST, .help = "When quiet_ceiling holds, every day"},
    {PARAM_FIELD(HoursKeys, quiet_ceiling), PARAM_NUMBER, "dB", -18, -60, 0,
     .help = "The ceiling in quiet hours, if it is the lower one"},
    {PARAM_FIELD(HoursKeys, unknown_time), PARAM_CHOICE, .choices = POLICIES,
     .help = "What to do until the clock has been set; trust follows it as it is"},
};
const ParamTable HOURS_PARAMS = PARAM_TABLE(HoursKeys, PARAMS);

/* "10-6pm" and "10am-6": the end that has no am or pm takes the one that gives the shorter span.
 * False for "10-6am", which may start in the morning or at night. */
static bool share_half(TimeOfDay *start, TimeOfDay *end)
{
    TimeOfDay *plain = start->has_half ? end : start;
    int length = (end->minutes - start->minutes + MINUTES_IN_DAY) % MINUTES_IN_DAY;
    if (start->has_half == end->has_half || plain->is_padded || plain->minutes < 60 ||
        plain->minutes >= NOON + 60 || (length > 0 && length <= NOON)) {
        return true;
    }
    plain->minutes = (plain->minutes + NOON) % MINUTES_IN_DAY;
    return plain == end || end->minutes >= NOON;
}

/* Of a span that would be an ordinary day on a 12-hour clock. */
static void warn_of_afternoon(TextItem item, TimeOfDay start, TimeOfDay end)
{
    int from = start.minutes, to = end.minutes;
    bool ends_by_day = to >= 60 && to < NOON && to + NOON > from;
    int latest_start = end.is_padded ? NOON + 59 : 17 * 60;
    bool runs_overnight = to < from && from <= latest_start;
    bool starts_by_night = to > from && from >= 60 && from < 6 * 60 && !start.is_padded;
    if (start.has_half || end.has_half || !ends_by_day || !(runs_overnight || starts_by_night)) {
        return;
    }
    int meant = starts_by_night ? from + NOON : from;
    warn_at(item.source,
            "'%s' is read as %02d:%02d until %02d:%02d %s; for the afternoon write "
            "%02d:%02d-%02d:%02d, and for the night give both ends an am or pm",
            item.text, from / 60, from % 60, to / 60, to % 60,
            runs_overnight ? "the next day" : "in the morning", meant / 60, meant % 60,
            to / 60 + 12, to % 60);
}

static bool take_span(const char **text, TextItem item, Span *span, Error *error)
{
    TimeOfDay start, end;
    bool is_span = take_time_of_day(text, &start) && take_dash(text) &&
                   take_time_of_day(text, &end) && start.seconds + end.seconds == 0 &&
                   (!**text || take_word(text, "&") || take_word(text, "and") ||
                    take_word(text, ";") || take_word(text, "/"));
    bool is_clear = !is_span || share_half(&start, &end);
    if (!is_span || start.minutes == end.minutes || start.minutes == MINUTES_IN_DAY) {
        return error_at(error, item.source,
                        "'%s' is not a span of time; give one such as 10:00-18:00 on a 24-hour "
                        "clock, or 10am-6pm, or open, or closed",
                        item.text);
    }
    /* "9-5" is office hours to some and a night to others. */
    bool is_plain = !(start.has_minutes || end.has_minutes || start.has_half || end.has_half);
    bool overnight = end.minutes < start.minutes;
    if (!is_clear || (overnight && is_plain && start.minutes <= NOON)) {
        return error_at(error, item.source,
                        "'%s' can be read in two ways; give it on a 24-hour clock, such as "
                        "09:00-17:00, or give both ends an am or pm",
                        item.text);
    }
    *span = (Span){start.minutes, end.minutes + (overnight ? MINUTES_IN_DAY : 0)};
    warn_of_afternoon(item, start, end);
    return true;
}

static const Day ALL_DAY = {{{0, MINUTES_IN_DAY}}, 1};

/* Leaves `day` alone when the list is empty. */
static bool read_day(TextList list, Day *day, Error *error)
{
    bool is_open = list_is_word(list, "open") || list_is_word(list, "all day");
    if (is_open || list_is_word(list, "closed")) {
        *day = is_open ? ALL_DAY : (Day){0};
        return true;
    }
    size_t count = 0;
    for (size_t i = 0; i < list.count; i++) {
        for (const char *text = list.items[i].text; *text; day->count = ++count) {
            if (count == HOURS_MAX_SPANS) {
                return error_at(error, list.items[i].source, "a day takes at most %d spans of time",
                                HOURS_MAX_SPANS);
            }
            if (!take_span(&text, list.items[i], &day->spans[count], error)) {
                return false;
            }
        }
    }
    return true;
}

/* A bit for each day that the whole text names. */
static unsigned weekdays_in(const char *text)
{
    unsigned days = take_weekdays(&text);
    return *text ? 0 : days;
}

/* Gives each day the hours of the narrowest key that names it: "Thu" wins over "Tue-Sun". */
static bool gather_days(HoursKeys *keys, Settings *settings, Error *error)
{
    const char *given_by[DAYS_IN_WEEK] = {0};
    const char *key;
    for (size_t k = 0; (key = settings_key(settings, "hours", k)); k++) {
        unsigned days = weekdays_in(key);
        TextList list = {0};
        Param param = {key, .kind = PARAM_LIST};
        if (days) {
            settings_read(settings, "hours", (ParamTable){&param, 1, sizeof list}, &list, error);
        }
        for (size_t i = 0; i < DAYS_IN_WEEK && list.count > 0; i++) {
            if (!(days >> i & 1) || (given_by[i] && names_equal(given_by[i], key))) {
                continue;
            }
            int width = __builtin_popcount(days);
            int narrowest = given_by[i] ? __builtin_popcount(weekdays_in(given_by[i])) : INT_MAX;
            if (width == narrowest) {
                return error_at(error, list.items[0].source,
                                "%s is already given by '%s'; keep one of the two", weekday_name(i),
                                given_by[i]);
            }
            if (width < narrowest) {
                given_by[i] = key;
                keys->days[i] = list;
            }
        }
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

static int date_number(Date date)
{
    return date.year * YEAR + date.month * MONTH + date.day;
}

static bool read_closing(TextItem item, Closing *closing, Error *error)
{
    Date first, last;
    if (!read_dates(item.text, &first, &last) || (first.year && !last.year)) {
        return error_at(error, item.source,
                        "'%s' is not a date%s; give YEAR-MONTH-DAY, MONTH-DAY or 25 December for "
                        "every year, two of a kind joined by \"to\", or a day of the week",
                        item.text, strchr(item.text, '/') ? " that has one reading" : "");
    }
    if (last.year && !first.year) {
        first.year = last.year - (date_number(first) > date_number(last) % YEAR);
    }
    *closing = (Closing){date_number(first), date_number(last)};
    return !first.year || closing->first <= closing->last ||
           error_at(error, item.source, "'%s' ends before it starts", item.text);
}

static bool read_closings(Hours *hours, TextList list, Error *error)
{
    for (size_t i = 0; i < list.count; i++) {
        TextItem item = list.items[i];
        unsigned days = weekdays_in(item.text);
        for (size_t day = 0; day < DAYS_IN_WEEK; day++) {
            hours->days[day].count = days >> day & 1 ? 0 : hours->days[day].count;
        }
        if (days) {
            continue;
        }
        /* The list was cut at the comma of "May 1, 2027". */
        char joined[128];
        const char *next = i + 1 < list.count ? list.items[i + 1].text : "";
        if (strlen(next) == 4 && strspn(next, "0123456789") == 4) {
            snprintf(joined, sizeof joined, "%s, %s", item.text, list.items[++i].text);
            item.text = joined;
        }
        if (hours->closing_count == HOURS_MAX_CLOSINGS) {
            return error_at(error, item.source, "closed takes at most %d dates or ranges",
                            HOURS_MAX_CLOSINGS);
        }
        if (!read_closing(item, &hours->closings[hours->closing_count++], error)) {
            return false;
        }
    }
    return true;
}

bool hours_read(Hours *hours, Settings *settings, Error *error)
{
    HoursKeys keys;
    if (!section_read(settings, "hours", HOURS_PARAMS, &keys, error) ||
        !gather_days(&keys, settings, error)) {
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

static void print_date(const char *before, int date, FILE *out)
{
    fprintf(out, "%s%d %s", before, date % MONTH, month_name(date % YEAR / MONTH));
    if (date >= YEAR) {
        fprintf(out, " %d", date / YEAR);
    }
}

static void print_closing(Closing closing, FILE *out)
{
    print_date("  closed     ", closing.first, out);
    if (closing.last != closing.first) {
        print_date(" to ", closing.last, out);
    }
    fputs(closing.first < YEAR ? ", every year\n" : "\n", out);
}

void hours_print(const Hours *hours, FILE *out)
{
    tzset();
    fprintf(out, "Hours (%s; unknown_time = %s):\n", tzname[0], POLICIES[hours->unknown_time]);
    for (size_t i = 1; i <= DAYS_IN_WEEK; i++) {
        print_day(weekday_name(i % DAYS_IN_WEEK), &hours->days[i % DAYS_IN_WEEK], out);
    }
    if (hours->quiet.count > 0) {
        print_day("quiet", &hours->quiet, out);
    }
    for (size_t i = 0; i < hours->closing_count; i++) {
        print_closing(hours->closings[i], out);
    }
}
