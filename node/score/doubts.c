#include "node/score/doubts.h"

#include <ctype.h>
#include <string.h>

#include "common/text.h"
#include "common/units.h"
#include "common/warning.h"
#include "node/score/notation.h"

enum { MINUTE_S = 60, HOUR_S = 3600, DAY_S = 86400 };

typedef struct {
    const char *text; /* NULL for none */
    double time_s;
    int line;
} Time;

/* How the time column is written. Each Time is the latest of its kind. */
typedef struct {
    size_t bare, two_parts, three_parts, with_units;
    double earliest_s;
    Time hours;    /* h:mm:ss */
    Time fraction; /* a bare number with decimals */
    bool hours_have_seconds;
    size_t most_decimals;
    bool decimals_pass_59, decimals_end_in_0, decimals_are_not_half, decimals_vary;
} Times;

static size_t count_decimals(const char *cell)
{
    const char *point = cell ? strchr(cell, '.') : NULL;
    return point ? strspn(point + 1, "0123456789") : 0;
}

static void keep_later(Time *kept, Time time)
{
    if (!kept->text || time.time_s > kept->time_s) {
        *kept = time;
    }
}

static void note_decimals(Times *times, Time time)
{
    size_t count = count_decimals(time.text);
    if (count == 0) {
        return;
    }
    const char *decimals = strchr(time.text, '.') + 1;
    double fraction = fmod(time.time_s, 1);
    times->most_decimals = max_size(times->most_decimals, count);
    times->decimals_vary |= count != 2;
    times->decimals_pass_59 |= decimals[0] >= '6';
    times->decimals_end_in_0 |= decimals[count - 1] == '0';
    times->decimals_are_not_half |= fraction != 0 && fraction != 0.5;
    if (fraction != 0 || !times->fraction.text || fmod(times->fraction.time_s, 1) == 0) {
        times->fraction = time;
    }
}

static Times survey_times(const Score *score, const Layout *layout)
{
    Times times = {.earliest_s = score->rows[0].time_s};
    const Sheet *sheet = score->sheet;
    for (const SheetRow *row = sheet->rows + 1; row < sheet->rows + sheet->row_count; row++) {
        Time time = {sheet_cell(row, layout->fields[FIELD_TIME]), 0, row->line};
        notation_read_time(time.text, layout->units[FIELD_TIME], &time.time_s, &(Error){""});
        const char *colon = strchr(time.text, ':');
        if (colon && strchr(colon + 1, ':')) {
            times.three_parts++;
            times.hours_have_seconds |= fmod(time.time_s, MINUTE_S) != 0;
            keep_later(&times.hours, time);
        } else if (colon) {
            times.two_parts++;
        } else if (text_is_bare_number(time.text)) {
            times.bare++;
            note_decimals(&times, time);
        } else {
            times.with_units++;
        }
    }
    return times;
}

/* A spreadsheet takes a typed 2:30 for hours and saves 02:30:00. Excel does that from 24:00 on. */
static bool warn_of_hours(const Score *score, const Times *times, const char *unit)
{
    Time latest = times->hours;
    double least_s = unit ? MINUTE_S : times->two_parts > 0 ? DAY_S : HOUR_S;
    bool heading_has_hours = unit && tolower((unsigned char)unit[0]) == 'h';
    if (heading_has_hours || times->hours_have_seconds || latest.time_s < least_s) {
        return false;
    }
    double minutes = latest.time_s / MINUTE_S;
    warn_at((Source){score->path, latest.line},
            "%s is read as %g minutes; if a spreadsheet took minutes for hours, format the column "
            "as text and write %.0f:%02.0f, and if not, head it \"time (h:mm:ss)\"",
            latest.text, minutes, floor(minutes / 60), fmod(minutes, 60));
    return true;
}

static bool warn_of_times_of_day(const Score *score, const Times *times)
{
    double hour_s = times->three_parts > 0 ? HOUR_S : MINUTE_S;
    if (times->bare + times->with_units > 0 || times->earliest_s < 8 * hour_s ||
        score->length_s > 24 * hour_s) {
        return false;
    }
    warn_at((Source){score->path, score->rows[0].line},
            "the first row is read as %g minutes after the score's start; if these are times of "
            "day, count from 0:00:00 and set start in [score], and if not, add a row at 0:00",
            times->earliest_s / MINUTE_S);
    return true;
}

/* A time in a cell that is formatted as a number. */
static void warn_of_day_fractions(const Score *score, Time time)
{
    long seconds = lround(time.time_s * DAY_S);
    warn_at((Source){score->path, time.line},
            "%s is read as seconds, so the score lasts %.2g s; if it is a spreadsheet's fraction "
            "of a day, write %ld:%02ld:%02ld, and if not, head the column \"time (s)\"",
            time.text, score->length_s, seconds / HOUR_S, seconds / MINUTE_S % 60, seconds % 60);
}

static void warn_of_dotted_times(const Score *score, Time time)
{
    warn_at((Source){score->path, time.line},
            "%s is read as %g seconds, so the score lasts %g s; for minutes and seconds write "
            "%.0f:%02.0f, and for seconds head the column \"time (s)\"",
            time.text, time.time_s, score->length_s, floor(time.time_s),
            100 * fmod(time.time_s, 1));
}

static void warn_of_times(const Score *score, const Layout *layout)
{
    enum { SHORTEST_WALK_S = 30 };
    Times times = survey_times(score, layout);
    const char *unit = layout->units[FIELD_TIME];
    if (warn_of_times_of_day(score, &times) || warn_of_hours(score, &times, unit) ||
        times.bare < score->row_count || !times.fraction.text || score->length_s == 0 ||
        (unit && !strchr(unit, ':'))) {
        return;
    }
    /* A spreadsheet saves 1.30 as 1.3, which only the brevity of a piece for people gives away. */
    bool is_padded = !times.decimals_vary && times.decimals_end_in_0;
    bool is_hasty =
        score->has_cue_column && score->length_s < SHORTEST_WALK_S && times.decimals_are_not_half;
    if (times.most_decimals >= 4 && score->length_s < 3) {
        warn_of_day_fractions(score, times.fraction);
    } else if (times.most_decimals <= 2 && !times.decimals_pass_59 && (is_padded || is_hasty)) {
        warn_of_dotted_times(score, times.fraction);
    }
}

/* Degrees have many decimals, and a walk changes them by very little. */
static bool seems_degrees(const Score *score, const Layout *layout, Field field)
{
    const Sheet *sheet = score->sheet;
    size_t decimals = 0;
    for (size_t i = 1; i < sheet->row_count; i++) {
        const char *cell = sheet_cell(&sheet->rows[i], layout->fields[field]);
        if (cell && text_is_bare_number(cell)) {
            decimals = max_size(decimals, count_decimals(cell));
        }
    }
    double low = INFINITY, high = -INFINITY;
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        low = fmin(low, field == FIELD_X ? row->x : row->y);
        high = fmax(high, field == FIELD_X ? row->x : row->y);
    }
    return !layout->units[field] && decimals >= 3 && high - low < 0.1 && fabs(high) <= 180;
}

static void warn_of_degrees(const Score *score, const Layout *layout)
{
    if (!seems_degrees(score, layout, FIELD_X) || !seems_degrees(score, layout, FIELD_Y)) {
        return;
    }
    const ScoreRow *row = score->rows;
    while (isnan(row->x)) {
        row++;
    }
    warn_at((Source){score->path, row->line},
            "x and y are read as metres, so nobody moves 10 cm; if they are degrees of longitude "
            "and latitude, give metres from a corner of the site, and if not, head them \"x (m)\" "
            "and \"y (m)\"");
}

/* False for "mic 1" and "mic-1". */
static bool are_joined_alike(const char *a, const char *b)
{
    while ((a = strpbrk(a, "-_ ")) && (b = strpbrk(b, "-_ "))) {
        if (*a++ != *b++) {
            return false;
        }
    }
    return true;
}

static void warn_of_merged_nodes(const Score *score)
{
    for (const TextItem *name = score->nodes; name < score->nodes + score->node_count; name++) {
        for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
            if (row->node && names_equal(row->node, name->text) &&
                !are_joined_alike(row->node, name->text)) {
                warn_at((Source){score->path, row->line},
                        "\"%.60s\" is read as the node \"%.60s\" of line %d; rename one of them if "
                        "they are two",
                        row->node, name->text, name->source.line);
                break;
            }
        }
    }
}

void doubts_warn(const Score *score, const Layout *layout)
{
    warn_of_times(score, layout);
    warn_of_degrees(score, layout);
    warn_of_merged_nodes(score);
}

static size_t count_rows(const Score *score, const char *node)
{
    size_t count = 0;
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        count += row->node && names_equal(row->node, node);
    }
    return count;
}

/* "pi-1" and "pi-2", or "mic a" and "mic b", are a series and no slip. */
static bool is_slip(const char *a, const char *b)
{
    if (min_size(strlen(a), strlen(b)) < 3 || max_size(strlen(a), strlen(b)) < 4 ||
        names_distance(a, b) != 1) {
        return false;
    }
    size_t same = 0;
    while (tolower((unsigned char)a[same]) == tolower((unsigned char)b[same]) && a[same]) {
        same++;
    }
    bool is_last = a[same] && b[same] && !a[same + 1] && !b[same + 1];
    bool is_label = is_last && (strchr(" -_", a[same - 1]) || isupper((unsigned char)a[same]));
    bool is_number = isdigit((unsigned char)a[same]) || isdigit((unsigned char)b[same]);
    return !is_label && !is_number;
}

/* The name that `suspect` may be a slip for: this node's, or one with more rows. */
static const char *meant_for(const Score *score, const char *suspect, const char *node)
{
    if (is_slip(suspect, node) &&
        (!score_names(score, node) || count_rows(score, suspect) <= count_rows(score, node))) {
        return node;
    }
    for (const TextItem *other = score->nodes; other < score->nodes + score->node_count; other++) {
        if (is_slip(suspect, other->text) &&
            count_rows(score, suspect) < count_rows(score, other->text)) {
            return other->text;
        }
    }
    return NULL;
}

void score_warn_of_names(const Score *score, const char *node)
{
    Error others = {""};
    for (const TextItem *name = score->nodes; name < score->nodes + score->node_count; name++) {
        if (names_equal(name->text, node) || names_equal(name->text, SCORE_LISTENER)) {
            continue;
        }
        error_append(&others, "%s%.60s", *others.message ? ", " : "", name->text);
        const char *meant = meant_for(score, name->text, node);
        if (meant) {
            warn_at(name->source,
                    "\"%.60s\" is read as another node than \"%.60s\"; if they are one, spell them "
                    "alike",
                    name->text, meant);
        }
    }
    if (*others.message && !score_names(score, node)) {
        warn_at((Source){score->path, score->header_line},
                "the score names other nodes and not this one, \"%.60s\", which follows only the "
                "rows for everyone; it names %s",
                node, others.message);
    }
}
