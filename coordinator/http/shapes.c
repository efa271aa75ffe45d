#include "coordinator/http/shapes.h"

#include <string.h>
#include <time.h>

#include "common/clock.h"

/* A float's noise is rounded off, so that 0.1 does not read 0.100000001. */
static json_t *number(double value)
{
    enum { DIGITS = 6 };
    if (!isfinite(value)) {
        return json_null();
    }
    if (value == round(value) && fabs(value) < 1e15) {
        return json_integer((json_int_t)value);
    }
    double scale = pow(10, fmax(DIGITS - 1 - floor(log10(fabs(value))), 0));
    return json_real(round(value * scale) / scale);
}

static json_t *moment(double time)
{
    return isfinite(time) ? json_real(round(time * 1000) / 1000) : json_null();
}

static json_t *identifier(Id id)
{
    return id ? json_string(id_show(id).text) : json_null();
}

static json_t *text_or_null(const char *text)
{
    return text[0] ? json_string(text) : json_null();
}

static json_t *flag(float value)
{
    return isnan(value) ? json_null() : json_boolean(value > 0);
}

static void put(json_t *object, const char *key, json_t *value)
{
    json_object_set_new_nocheck(object, key, value);
}

/* A new row. Programs want the number, and spreadsheets the text. */
static json_t *row_at(double time)
{
    char utc[32] = "";
    struct tm parts;
    if (fabs(time) < 1e11 && gmtime_r(&(time_t){(time_t)floor(time)}, &parts)) {
        strftime(utc, sizeof utc, "%F %T", &parts);
    }
    return json_pack("{so ss}", "time", moment(time), "utc", utc);
}

static void put_fields(json_t *object, const Record *record, size_t count)
{
    for (size_t field = 0; field < count; field++) {
        put(object, RECORD_FIELDS[field].name, number(record_get(record, field)));
    }
}

static json_t *alert_json(const AlertType *type, double since, const char *text)
{
    return json_pack("{ss ss so ss ss ss}", "kind", type->name, "severity",
                     SEVERITY_NAMES[type->severity], "since", moment(since), "title", type->title,
                     "text", text, "check", type->check);
}

/* Being lost comes first, since the rest is then old news. */
static json_t *alerts_json(const NodeStatus *status)
{
    json_t *alerts = json_array();
    for (int i = 0; i < NODE_ALERT_COUNT; i++) {
        AlertKind kind = (ALERT_LOST + i) % NODE_ALERT_COUNT;
        const Alert *alert = &status->alerts[kind];
        if (alert->open) {
            json_array_append_new(alerts,
                                  alert_json(&ALERT_TYPES[kind], alert->since, alert->text));
        }
    }
    return alerts;
}

static json_t *alert_words(const NodeStatus *status)
{
    char words[NODE_ALERT_COUNT * WORD_SIZE] = "";
    for (int kind = 0; kind < NODE_ALERT_COUNT; kind++) {
        size_t used = strlen(words);
        if (status->alerts[kind].open) {
            snprintf(words + used, sizeof words - used, "%s%s", used ? " " : "",
                     ALERT_TYPES[kind].name);
        }
    }
    return json_string(words);
}

static json_t *links_json(const NodeView *view, size_t count)
{
    json_t *links = json_array();
    for (size_t i = 0; i < count; i++) {
        const LinkReport *link = &view->links[i];
        json_array_append_new(
            links,
            json_pack("{so ss ss so so so so}", "peer", identifier(link->peer), "peer_name",
                      link->peer_name, "codec", link->codec, "delay_ms", number(link->delay_ms),
                      "drift_ppm", number(link->drift_ppm), "loss_percent",
                      number(link->loss_percent), "fill_ms", number(link->fill_ms)));
    }
    return links;
}

static json_t *values_json(const float *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(array, number(values[i]));
    }
    return array;
}

static json_t *readings_json(const Readings *readings, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        const NamedReading *item = &readings->items[i];
        json_array_append_new(
            array, json_pack("{ss ss so}", "name", item->name, "unit", item->unit, "values",
                             values_json(readings->values + item->first, item->count)));
    }
    return array;
}

static void put_identity(json_t *node, const NodeStatus *status)
{
    const KnownNode *known = &status->known;
    put(node, "name", json_string(known->name));
    put(node, "id", identifier(known->id));
    put(node, "agent", json_string(known->agent));
    put(node, "state", json_string(node_state_name(status)));
    put(node, "room", text_or_null(known->room));
    put(node, "x_m", number(known->x_m));
    put(node, "y_m", number(known->y_m));
    put(node, "z_m", number(known->z_m));
    put(node, "version", text_or_null(known->version));
    put(node, "address", text_or_null(status->address.text));
    put(node, "advertised", json_boolean(status->advertised));
    put(node, "heard", json_boolean(!isnan(known->last_seen)));
    put(node, "last_seen", moment(known->last_seen));
    put(node, "run", identifier(known->run));
}

static void put_info(json_t *node, const NodeInfo *info)
{
    put(node, "rate_hz", number(info->rate_hz));
    put(node, "period_samples", number(info->period_samples));
    put(node, "ceiling_db", number(info->ceiling_db));
    put(node, "realtime", flag(info->realtime));
    put(node, "memory_locked", flag(info->memory_locked));
    put(node, "listen_in", json_boolean(info->listen_in));
    put(node, "score", text_or_null(info->score));
    put(node, "score_s", number(info->score_s));
    put(node, "score_length_s", number(info->score_length_s));
    put(node, "cue", text_or_null(info->cue));
    put(node, "jack_load_percent", number(info->jack_load_percent));
}

json_t *node_json(const NodeStatus *status, const NodeView *view, bool flat)
{
    /* The last figures of a node that has gone are history, and must not pass for the present. */
    bool present = status->present;
    Record latest = present ? status->latest : record_unknown();
    NodeInfo info = present ? view->info : node_info_unknown();

    json_t *node = json_object();
    put_identity(node, status);
    put(node, "alerts", flat ? alert_words(status) : alerts_json(status));
    put(node, "uptime_s", number(present ? round(status->uptime_s) : NAN));
    put(node, "clock_error_s", number(present ? status->clock_error_s : NAN));
    put(node, "rejected_packets", number(present ? (double)info.rejected : NAN));
    put(node, "loop", json_string(REPORTED_LOOP_NAMES[latest.loop]));
    put_fields(node, &latest, RECORD_FIELD_COUNT);
    put_info(node, &info);
    if (!flat) {
        put(node, "links", links_json(view, present ? view->link_count : 0));
        put(node, "readings", readings_json(&view->readings, present ? view->readings.count : 0));
    }
    return node;
}

json_t *frame_json(Id id, const NodeView *view)
{
    json_t *frame = json_pack("{so}", "id", identifier(id));
    put_fields(frame, &(Record){.meters = view->meters}, METER_FIELD_COUNT);
    put(frame, "values", values_json(view->readings.values, view->readings.value_count));
    return frame;
}

/* It is only shown: the command that would tell of it is what fails. */
static json_t *undelivered_alert_json(const NotifierStatus *notifier)
{
    static const AlertType TYPE = {"undelivered", SEVERITY_ERROR, "Alerts are not getting out",
                                   "Check the coordinator's way to the internet, then run "
                                   "shoal-coordinator test-alert. It keeps trying."};
    char text[sizeof(Error) + TEXT_SIZE];
    snprintf(text, sizeof text, "%zu waiting. %s.", notifier->waiting, notifier->failure.message);
    report_text(text, sizeof text, text);
    return alert_json(&TYPE, notifier->oldest[0].time, text);
}

static void put_own_alerts(json_t *status, const RecorderStatus *log, Notifier *notifier)
{
    NotifierStatus delivery = notifier_status(notifier);
    json_t *alerts = json_array(), *undelivered = json_array();
    if (log->failing) {
        char text[sizeof(Error)];
        report_text(text, sizeof text, log->reason.message);
        json_array_append_new(
            alerts, alert_json(&ALERT_TYPES[ALERT_LOG_FAILING], log->failing_since, text));
    }
    if (delivery.failing) {
        json_array_append_new(alerts, undelivered_alert_json(&delivery));
    }
    for (size_t i = 0; i < min_size(delivery.waiting, NOTIFIER_SHOWN); i++) {
        json_array_append_new(undelivered, event_json(&delivery.oldest[i]));
    }
    put(status, "alerts", alerts);
    put(status, "undelivered", undelivered);
    put(status, "undelivered_count", json_integer((json_int_t)delivery.waiting));
}

json_t *status_json(const Site *site)
{
    RecorderStatus log = recorder_status(site->recorder);
    json_t *packets = json_object();
    for (int outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        put(packets, outcome_name(outcome), json_integer(site->counts->packets[outcome]));
    }
    json_t *status = json_pack(
        "{ss ss so sb sb so sb sI sI sI sI}", "version", SHOAL_VERSION, "ensemble", site->ensemble,
        "time", moment(clock_wall_s()), "keyed", site->keyed, "discovering", (int)site->discovering,
        "packets", packets, "log_checking", log.state == LOG_CHECKING, "log_bytes",
        (json_int_t)log.size_bytes, "records", (json_int_t)log.records, "events",
        (json_int_t)log.events, "deferred", (json_int_t)log.deferred);
    put_own_alerts(status, &log, site->notifier);
    return status;
}

json_t *span_json(double time, const Span *span)
{
    json_t *row = row_at(time);
    put(row, "seconds", number(span->seconds));
    put(row, "playing_s", number(span->playing_s));
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        put(row, RECORD_FIELDS[field].name, number(span_value(span, field)));
    }
    return row;
}

json_t *record_json(const StoredRecord *stored)
{
    json_t *row = row_at(stored->time);
    put(row, "run", identifier(stored->run));
    put(row, "sequence", json_integer(stored->record.sequence));
    put(row, "state", json_string(NODE_STATE_NAMES[stored->record.state]));
    put(row, "loop", json_string(REPORTED_LOOP_NAMES[stored->record.loop]));
    put_fields(row, &stored->record, RECORD_FIELD_COUNT);
    return row;
}

json_t *event_json(const LogEvent *event)
{
    const AlertType *type = event->alert == ALERT_OPENED ? alert_type_named(event->kind) : NULL;
    json_t *row = row_at(event->time);
    put(row, "node", json_string(event->name));
    put(row, "node_id", identifier(event->node));
    put(row, "severity", json_string(SEVERITY_NAMES[event->severity]));
    put(row, "kind", json_string(event->kind));
    put(row, "alert", text_or_null(ALERT_CHANGE_NAMES[event->alert]));
    put(row, "text", json_string(event->text));
    put(row, "check", type ? json_string(type->check) : json_null());
    put(row, "run", identifier(event->run));
    put(row, "sequence", event->run ? json_integer(event->sequence) : json_null());
    return row;
}
