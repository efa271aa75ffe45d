#include "coordinator/notify/summary.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/memory.h"
#include "coordinator/store/query.h"

enum {
    DAY_MINUTES = 1440,
    LISTEN_EVERY_MINUTES = 10,
    MAX_HEARD = DAY_MINUTES / LISTEN_EVERY_MINUTES * 61,
    MAX_LINES = 200, /* a variable of the environment holds 128 kB */
    EVENTS_AT_ONCE = 200,
};

typedef struct {
    size_t count;
    float values[MAX_HEARD];
} Sample;

/* One node's day. Its sound is judged by the playing seconds of every tenth minute. */
typedef struct {
    double playing_s;
    Sample levels_db, tones_hz;
    int alerts[ALERT_KIND_COUNT];
} Day;

static void take(Sample *sample, float value)
{
    if (isfinite(value) && sample->count < MAX_HEARD) {
        sample->values[sample->count++] = value;
    }
}

static int compare_floats(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static float quantile(Sample *sample, double share)
{
    qsort(sample->values, sample->count, sizeof(float), compare_floats);
    return sample->values[(size_t)(share * (double)(sample->count - 1) + 0.5)];
}

static void hear(Day *day, const Meters *meters)
{
    take(&day->levels_db, meters->output_db);
    take(&day->tones_hz, meters->tone_hz > 0 ? meters->tone_hz : NAN);
}

static void hear_second(void *day, const StoredRecord *stored)
{
    if (stored->record.state == NODE_PLAYING) {
        hear(day, &stored->record.meters);
    }
}

/* Where a minute's seconds are gone, its means stand in for them. */
static void hear_minute(Day *day, sqlite3 *db, Id node, int64_t minute, const Span *span)
{
    size_t before = day->levels_db.count;
    query_records(db, node, minute, hear_second, day);
    Record mean = {0};
    for (size_t field = 0; field < METER_FIELD_COUNT; field++) {
        record_set(&mean, field, (float)span_value(span, field));
    }
    for (int i = 0; i < span->playing_s && day->levels_db.count == before + (size_t)i; i++) {
        hear(day, &mean.meters);
    }
}

static void read_sound(Day *day, sqlite3 *db, Id node, double until)
{
    int64_t first = (int64_t)ceil(until / 60) - DAY_MINUTES;
    Span *spans = allocate(DAY_MINUTES, sizeof *spans);
    query_history(db, node, first * 60, 60, spans, DAY_MINUTES);
    for (int i = 0, played = 0; i < DAY_MINUTES; i++) {
        day->playing_s += spans[i].playing_s;
        if (spans[i].playing_s > 0 && played++ % LISTEN_EVERY_MINUTES == 0) {
            hear_minute(day, db, node, first + i, &spans[i]);
        }
    }
    free(spans);
}

static void read_alerts(Day *day, sqlite3 *db, Id node, double until)
{
    EventCursor cursor = {node, until - DAY_MINUTES * 60, until, 0};
    LogEvent *events = allocate(EVENTS_AT_ONCE, sizeof *events);
    for (size_t count = EVENTS_AT_ONCE;
         count == EVENTS_AT_ONCE && query_events(db, &cursor, events, &count);) {
        for (size_t i = 0; i < count; i++) {
            const AlertType *type = alert_type_named(events[i].kind);
            if (type && events[i].alert == ALERT_OPENED) {
                day->alerts[type - ALERT_TYPES]++;
            }
        }
    }
    free(events);
}

static void write_sound(Day *day, FILE *out)
{
    if (day->levels_db.count == 0) {
        fputs("did not play", out);
        return;
    }
    bool hours = day->playing_s >= 3600;
    fprintf(out, "played %.*f %s at about %.0f dBFS, ", hours, day->playing_s / (hours ? 3600 : 60),
            hours ? "h" : "min", quantile(&day->levels_db, 0.5));
    double percent = round(100.0 * (double)day->tones_hz.count / (double)day->levels_db.count);
    if (percent == 0) {
        fputs("with no clear tone", out);
        return;
    }
    float low_hz = quantile(&day->tones_hz, 0.05), high_hz = quantile(&day->tones_hz, 0.95);
    if (high_hz < low_hz * 1.06f) {
        fprintf(out, "with one tone of %.0f Hz", low_hz);
    } else {
        fprintf(out, "with tones from %.0f to %.0f Hz", low_hz, high_hz);
    }
    fprintf(out, " for %.0f%% of that time", percent);
}

static void write_alerts(const Day *day, const NodeStatus *status, FILE *out)
{
    const char *before = ". Alerts: ";
    for (int kind = 0; kind < NODE_ALERT_COUNT; kind++) {
        if (day->alerts[kind] > 0 || status->alerts[kind].open) {
            fprintf(out, "%s%s", before, ALERT_TYPES[kind].name);
            if (day->alerts[kind] > 1) {
                fprintf(out, " %d times", day->alerts[kind]);
            }
            fputs(status->alerts[kind].open ? " (still open)" : "", out);
            before = ", ";
        }
    }
    fputs(*before == '.' ? ". No alerts." : ".", out);
}

char *summary_text(Fleet *fleet, Store *store, double until)
{
    char *text = NULL, when[32] = "";
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out) {
        abort();
    }
    NodeList list = fleet_list(fleet);
    strftime(when, sizeof when, "%F %R", localtime_r(&(time_t){(time_t)until}, &(struct tm){0}));
    fprintf(out, "The 24 hours to %s: %zu node%s.", when, list.count, list.count == 1 ? "" : "s");
    NodeStatus status;
    for (size_t i = 0; i < min_size(list.count, MAX_LINES); i++) {
        if (fleet_copy(fleet, list.ids[i], &status, NULL)) {
            Day *day = allocate(1, sizeof *day);
            sqlite3 *db = store_borrow(store);
            read_sound(day, db, list.ids[i], until);
            read_alerts(day, db, list.ids[i], until);
            store_unlock(store);
            fprintf(out, "\n%s (%s) ", status.known.name, status.known.agent);
            write_sound(day, out);
            write_alerts(day, &status, out);
            free(day);
        }
    }
    if (list.count > MAX_LINES) {
        fprintf(out, "\nThe dashboard has the other %zu.", list.count - MAX_LINES);
    }
    free(list.ids);
    fclose(out);
    return text;
}

bool summary_parse_time(const char *text, int *minute, Error *error)
{
    static const char *const FORMS[] = {"%H:%M", "%H.%M", "%I:%M %p", "%I %p"};
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        struct tm parts = {0};
        const char *end = strptime(text, FORMS[i], &parts);
        if (end && !*end) {
            *minute = parts.tm_hour * 60 + parts.tm_min;
            return true;
        }
    }
    return error_set(error, "\"%s\" is not a time of day; give one such as 9:00 or 18:30", text);
}

double summary_last_due(int minute, double now)
{
    struct tm today;
    localtime_r(&(time_t){(time_t)now}, &today);
    double due = INFINITY;
    for (int back = 0; due > now; back++) {
        due = (double)mktime(&(struct tm){.tm_year = today.tm_year,
                                          .tm_mon = today.tm_mon,
                                          .tm_mday = today.tm_mday - back,
                                          .tm_hour = minute / 60,
                                          .tm_min = minute % 60,
                                          .tm_isdst = -1});
    }
    return due;
}
