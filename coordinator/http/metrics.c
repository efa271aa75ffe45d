/* /metrics, in Prometheus's text format and its base units. An unknown number has no sample. */
#include <stdlib.h>

#include "common/memory.h"
#include "coordinator/http/routes.h"

typedef struct {
    const char *name, *help;
    size_t offset; /* of a float in Record */
    double scale;
} Gauge;

#define OF_RECORD(field) offsetof(Record, field)

static const Gauge GAUGES[] = {
    {"input_dbfs", "Microphone level", OF_RECORD(meters.input_db), 1},
    {"input_peak_dbfs", "Microphone peak", OF_RECORD(meters.input_peak_db), 1},
    {"output_dbfs", "Speaker level", OF_RECORD(meters.output_db), 1},
    {"output_peak_dbfs", "Speaker peak", OF_RECORD(meters.output_peak_db), 1},
    {"tone_hertz", "Main tone, or 0 when none stands out", OF_RECORD(meters.tone_hz), 1},
    {"input_gain_decibels", "Input trim", OF_RECORD(meters.input_gain_db), 1},
    {"loop_gain_decibels", "Gain from speaker to microphone", OF_RECORD(meters.loop_gain_db), 1},
    {"limiter_decibels", "Deepest limiting", OF_RECORD(meters.limiter_db), 1},
    {"dsp_load_ratio", "The node's share of each period", OF_RECORD(dsp_load_percent), 0.01},
    {"worst_callback_seconds", "Longest audio callback", OF_RECORD(worst_callback_ms), 0.001},
    {"memory_bytes", "Resident memory", OF_RECORD(memory_mb), 1e6},
    {"temperature_celsius", "CPU temperature", OF_RECORD(temperature_c), 1},
    {"undervoltage", "1 while the supply voltage is too low", OF_RECORD(undervoltage), 1},
    {"wifi_dbm", "Wi-Fi signal", OF_RECORD(wifi_dbm), 1},
    {"peers", "How many peers it hears", OF_RECORD(peers), 1},
    {"peer_loss_ratio", "Worst packet loss among its peers", OF_RECORD(peer_loss_percent), 0.01},
};

static void write_label(const char *before, const char *value, FILE *out)
{
    fprintf(out, "%s=\"", before);
    for (const char *letter = value; *letter; letter++) {
        if (*letter == '"' || *letter == '\\') {
            fputc('\\', out);
        }
        fputc(*letter, out); /* a node's text has no line breaks */
    }
    fputc('"', out);
}

/* One node's samples of one family. */
typedef struct {
    FILE *out;
    const char *family;
    const NodeStatus *node;
} Series;

/* `labels` holds further names and values in turn, and ends with NULL. */
static void write_labelled(Series series, const char *const *labels, double value)
{
    if (!isfinite(value)) {
        return;
    }
    fprintf(series.out, "shoal_node_%s{", series.family);
    write_label("node", series.node->known.name, series.out);
    write_label(",id", id_show(series.node->known.id).text, series.out);
    for (; *labels; labels += 2) {
        fputc(',', series.out);
        write_label(labels[0], labels[1], series.out);
    }
    fprintf(series.out, "} %.*g\n", fabs(value) < 1e6 ? 6 : 15, value);
}

static void write_sample(Series series, double value)
{
    write_labelled(series, (const char *const[]){NULL}, value);
}

static void write_info(Series series)
{
    const KnownNode *known = &series.node->known;
    const char *const labels[] = {"agent",   known->agent,   "room",  known->room,
                                  "version", known->version, "state", node_state_name(series.node),
                                  NULL};
    write_labelled(series, labels, 1);
}

static void write_up(Series series)
{
    write_sample(series, series.node->present);
}

static void write_playing(Series series)
{
    write_sample(series, series.node->present && series.node->latest.state == NODE_PLAYING);
}

static void write_alerts(Series series)
{
    for (int kind = 0; kind < NODE_ALERT_COUNT; kind++) {
        write_labelled(series, (const char *const[]){"kind", ALERT_TYPES[kind].name, NULL},
                       series.node->alerts[kind].open);
    }
}

static void write_last_seen(Series series)
{
    write_sample(series, series.node->known.last_seen);
}

static void write_uptime(Series series)
{
    write_sample(series, series.node->present ? series.node->uptime_s : NAN);
}

static void write_jack_load(Series series)
{
    write_sample(series, series.node->present ? series.node->jack_load_percent / 100 : NAN);
}

static void write_xruns(Series series)
{
    write_sample(series, series.node->totals.xruns);
}

static void write_limited(Series series)
{
    write_sample(series, series.node->totals.limited_samples);
}

static void write_clipped(Series series)
{
    write_sample(series, series.node->totals.clipped_samples);
}

static void write_resets(Series series)
{
    write_sample(series, series.node->totals.resets);
}

static const struct {
    const char *name, *type, *help;
    void (*write)(Series series);
} FAMILIES[] = {
    {"info", "gauge", "What the node is", write_info},
    {"up", "gauge", "1 while its reports come", write_up},
    {"playing", "gauge", "1 while it plays", write_playing},
    {"alert", "gauge", "1 while this kind of alert is open", write_alerts},
    {"last_seen_timestamp_seconds", "gauge", "When its last packet came", write_last_seen},
    {"uptime_seconds", "gauge", "Time since it started", write_uptime},
    {"jack_load_ratio", "gauge", "JACK's load, of all its clients", write_jack_load},
    {"xruns_total", "counter", "Xruns", write_xruns},
    {"limited_samples_total", "counter", "Samples that the limiter turned down", write_limited},
    {"clipped_samples_total", "counter", "Microphone samples at full scale", write_clipped},
    {"resets_total", "counter", "Resets of its agent after a NaN", write_resets},
};

static void write_heading(const char *prefix, const char *name, const char *type, const char *help,
                          FILE *out)
{
    fprintf(out, "# HELP shoal_%s%s %s.\n# TYPE shoal_%s%s %s\n", prefix, name, help, prefix, name,
            type);
}

static void write_single(const char *name, const char *type, const char *help, uint64_t value,
                         FILE *out)
{
    write_heading("", name, type, help, out);
    fprintf(out, "shoal_%s %llu\n", name, (unsigned long long)value);
}

static void write_coordinator(const Site *site, FILE *out)
{
    RecorderStatus log = recorder_status(site->recorder);
    write_single("log_failing", "gauge", "1 while the log cannot be written", log.failing, out);
    write_single("log_size_bytes", "gauge", "Size of the log", log.size_bytes, out);
    write_single("log_records_total", "counter", "Records logged", log.records, out);
    write_single("log_events_total", "counter", "Events logged", log.events, out);
    write_single("log_deferred_packets_total", "counter", "Packets left to be sent again",
                 log.deferred, out);
    write_single("undelivered_alerts", "gauge", "Alerts that wait for the alert command",
                 notifier_status(site->notifier).waiting, out);
    write_heading("", "packets_total", "counter", "Packets, by what became of them", out);
    for (int outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        fprintf(out, "shoal_packets_total{outcome=\"%s\"} %llu\n", outcome_name(outcome),
                (unsigned long long)site->counts->packets[outcome]);
    }
}

typedef struct {
    const Site *site;
    NodeList list;
    size_t family; /* those of FAMILIES, then GAUGES */
} Scrape;

static Chunk write_family(void *state, FILE *out)
{
    Scrape *scrape = state;
    size_t family = scrape->family++;
    if (family == COUNT_OF(FAMILIES) + COUNT_OF(GAUGES)) {
        write_coordinator(scrape->site, out);
        return CHUNK_LAST;
    }
    const Gauge *gauge = family < COUNT_OF(FAMILIES) ? NULL : &GAUGES[family - COUNT_OF(FAMILIES)];
    NodeStatus node;
    Series series = {out, gauge ? gauge->name : FAMILIES[family].name, &node};
    write_heading("node_", series.family, gauge ? "gauge" : FAMILIES[family].type,
                  gauge ? gauge->help : FAMILIES[family].help, out);
    for (size_t i = 0; i < scrape->list.count; i++) {
        if (!fleet_copy(scrape->site->fleet, scrape->list.ids[i], &node, NULL)) {
            continue;
        }
        if (!gauge) {
            FAMILIES[family].write(series);
        } else if (node.present) {
            const float *value = (const float *)((const char *)&node.latest + gauge->offset);
            write_sample(series, *value * gauge->scale);
        }
    }
    return CHUNK_MORE;
}

static void release(void *state)
{
    free(((Scrape *)state)->list.ids);
    free(state);
}

Reply answer_metrics(const Request *request)
{
    Scrape *scrape = allocate(1, sizeof *scrape);
    *scrape = (Scrape){.site = request->site, .list = fleet_list(request->site->fleet)};
    return reply_stream("text/plain; version=0.0.4; charset=utf-8",
                        (Producer){write_family, release, scrape});
}
