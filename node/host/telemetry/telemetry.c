#include "node/host/telemetry/telemetry.h"

#include <math.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/lookup.h"
#include "common/net/thread.h"
#include "common/net/udp.h"
#include "node/host/telemetry/courier.h"
#include "node/host/telemetry/recorder.h"
#include "node/host/telemetry/sensors.h"
#include "node/host/telemetry/troubles.h"

_Static_assert((int)TELEMETRY_MAX_MONITORS <= MAX_MONITORS, "every monitor is a destination");
_Static_assert((int)AGENT_MAX_READINGS <= REPORT_MAX_VALUES, "every reading can be sent");

enum { RECEIVE_BURST = 64, LIVE_BURST = 3 };
static const double TICK_S = 0.1;
static const double LIVE_INTERVAL_S = 0.09; /* holds a freewheeling node near ten a second */
static const double FAREWELL_S = 1;

struct Telemetry {
    /* Fixed once it is made. */
    double start_s;
    Key key;
    int udp, wake;
    Lookup *monitors[TELEMETRY_MAX_MONITORS];
    size_t monitor_count;
    Discovery *discovery;
    pthread_t thread;

    /* Guards the rest. Nothing that can block is done while it is held. */
    pthread_mutex_t mutex;
    Journal *journal;
    Recorder recorder;
    Sensors sensors;
    Courier courier;
    Service service;
    uint32_t cleared; /* the troubles that have ended within this second */
    double stop_s;    /* infinite while it runs */

    bool has_live;
    double live_due_s;
    Meters meters;
    Readings readings;
};

static double uptime_s(const Telemetry *telemetry)
{
    return clock_monotonic_s() - telemetry->start_s;
}

static void make_record(Telemetry *telemetry, double end_s, bool last)
{
    Record record = recorder_take(&telemetry->recorder);
    record.uptime_s = end_s;
    record.state = last ? NODE_STOPPED : record.state;
    record.memory_mb = telemetry->sensors.memory_mb;
    record.temperature_c = telemetry->sensors.temperature_c;
    record.undervoltage = telemetry->sensors.undervoltage;
    record.wifi_dbm = telemetry->sensors.wifi_dbm;
    record.peers = (float)telemetry->courier.link_count;
    for (size_t i = 0; i < telemetry->courier.link_count; i++) {
        record.peer_loss_percent =
            fmaxf(record.peer_loss_percent, telemetry->courier.links[i].loss_percent);
    }
    record.troubles = telemetry->cleared;
    telemetry->cleared = 0;
    for (size_t i = 0; i < telemetry->courier.troubles.count; i++) {
        record.troubles |= 1u << telemetry->courier.troubles.items[i].kind;
    }
    journal_add_record(telemetry->journal, &record);
}

/* Takes the mutex and returns the time. Whichever thread gets here first closes the seconds that
 * have ended, so a sample lands in its own second however late the other thread runs. */
static double enter(Telemetry *telemetry)
{
    pthread_mutex_lock(&telemetry->mutex);
    double now_s = uptime_s(telemetry);
    uint32_t second = journal_newest(telemetry->journal, STREAM_RECORDS) + 1;
    for (; isinf(telemetry->stop_s) && second <= now_s; second++) {
        make_record(telemetry, second, false);
    }
    return now_s;
}

static void leave(Telemetry *telemetry)
{
    pthread_mutex_unlock(&telemetry->mutex);
}

static void leave_and_wake(Telemetry *telemetry)
{
    leave(telemetry);
    eventfd_write(telemetry->wake, 1);
}

static void send_datagram(void *context, const Address *to, const Datagram *datagram)
{
    const Telemetry *telemetry = context;
    udp_send(telemetry->udp, to, datagram->bytes, datagram->size);
}

static void follow_destinations(Telemetry *telemetry, double now_s)
{
    Destinations *destinations = &telemetry->courier.destinations;
    uint32_t counter = telemetry->courier.header.counter;
    for (size_t i = 0; i < telemetry->monitor_count; i++) {
        AddressList addresses = lookup_addresses(telemetry->monitors[i]);
        destinations_set_monitor(destinations, i, &addresses, counter);
    }
    if (telemetry->discovery) {
        Service found[MAX_FOUND];
        size_t count = discovery_list(telemetry->discovery, found, MAX_FOUND);
        destinations_set_found(destinations, found, count, counter, now_s);
    }
}

static void receive(Telemetry *telemetry, double now_s)
{
    for (int i = 0; i < RECEIVE_BURST; i++) {
        uint8_t bytes[PROTOCOL_MAX_BYTES];
        ssize_t size = udp_receive(telemetry->udp, bytes, sizeof bytes, NULL);
        if (size < 0) {
            return;
        }
        courier_receive(&telemetry->courier, bytes, (size_t)size, now_s);
    }
}

static void send_live(Telemetry *telemetry, double now_s)
{
    if (telemetry->has_live && now_s >= telemetry->live_due_s) {
        courier_send_live(&telemetry->courier, &telemetry->meters, &telemetry->readings, now_s);
        telemetry->has_live = false;
        telemetry->live_due_s =
            fmax(telemetry->live_due_s, now_s - LIVE_BURST * LIVE_INTERVAL_S) + LIVE_INTERVAL_S;
    }
}

/* Returns false when there is nothing left to stay for. */
static bool work(Telemetry *telemetry, Sensors sensors)
{
    double now_s = enter(telemetry);
    telemetry->sensors = sensors;
    telemetry->courier.info.clock_s = (uint32_t)clamp(clock_wall_s(), 0, UINT32_MAX);
    follow_destinations(telemetry, now_s);
    receive(telemetry, now_s);
    send_live(telemetry, now_s);
    courier_tend(&telemetry->courier, now_s);
    bool done = now_s >= telemetry->stop_s + FAREWELL_S ||
                (now_s >= telemetry->stop_s && courier_is_settled(&telemetry->courier, now_s));
    leave(telemetry);
    return !done;
}

/* Until the next tick, a packet or a call. The pause bounds what a flood can cost. */
static void wait_for_work(Telemetry *telemetry)
{
    clock_sleep(0.002);
    struct pollfd waits[] = {{telemetry->udp, POLLIN, 0}, {telemetry->wake, POLLIN, 0}};
    double until_tick_s = TICK_S - fmod(uptime_s(telemetry), TICK_S);
    poll(waits, COUNT_OF(waits), (int)ceil(until_tick_s * 1000));
    eventfd_read(telemetry->wake, &(eventfd_t){0});
}

static void *run(void *argument)
{
    Telemetry *telemetry = argument;
    Sensors sensors = telemetry->sensors;
    double sensors_due_s = 0.5; /* in the middle of each record's second */
    while (work(telemetry, sensors)) {
        wait_for_work(telemetry);
        if (uptime_s(telemetry) >= sensors_due_s) {
            sensors = sensors_read("");
            sensors_due_s = floor(uptime_s(telemetry)) + 1.5;
        }
    }
    return NULL;
}

static void set_up_courier(Telemetry *telemetry, const TelemetryConfig *config)
{
    Courier *courier = &telemetry->courier;
    courier->header.node = config->id;
    courier->header.run = id_random();
    report_text(courier->header.name, NAME_SIZE, config->name);
    report_text(courier->header.ensemble, NAME_SIZE, config->ensemble);
    if (config->key) {
        telemetry->key = *config->key;
        courier->key = &telemetry->key;
    }
    courier->journal = telemetry->journal;
    courier->send = send_datagram;
    courier->context = telemetry;
    courier->info.boot = id_of_boot();
    telemetry_set_info(telemetry, &config->info);
}

static void find_coordinators(Telemetry *telemetry, const TelemetryConfig *config)
{
    telemetry->monitor_count = min_size(config->monitor_count, TELEMETRY_MAX_MONITORS);
    for (size_t i = 0; i < telemetry->monitor_count; i++) {
        telemetry->monitors[i] = lookup_new(&config->monitors[i]);
    }
    if (config->discovery) {
        Service *service = &telemetry->service;
        service->id = config->id;
        service->port = udp_port(telemetry->udp);
        service->link_port = config->link_port;
        report_text(service->name, NAME_SIZE, config->name);
        report_text(service->ensemble, NAME_SIZE, config->ensemble);
        telemetry->discovery = discovery_new(service, SERVICE_NODE, SERVICE_COORDINATOR);
    }
}

Telemetry *telemetry_new(const TelemetryConfig *config, Error *error)
{
    bool networked = config->discovery || config->monitor_count > 0;
    int udp = networked ? udp_open(0, error) : -1;
    if (networked && udp < 0) {
        return NULL;
    }
    if (networked && !config->key) {
        log_warning("there is no ensemble key, so the network is trusted; see --make-key");
    }
    Telemetry *telemetry = allocate(1, sizeof *telemetry);
    telemetry->start_s = clock_monotonic_s();
    telemetry->stop_s = INFINITY;
    telemetry->udp = udp;
    telemetry->wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC); /* without it, ticks serve */
    telemetry->journal = journal_new();
    telemetry->sensors = sensors_read("");
    pthread_mutex_init(&telemetry->mutex, NULL);
    set_up_courier(telemetry, config);
    find_coordinators(telemetry, config);
    telemetry_event(telemetry, SEVERITY_INFO, "started", "Started Shoal %s with %s", SHOAL_VERSION,
                    telemetry->courier.info.agent);
    telemetry->thread = thread_start("telemetry", run, telemetry);
    return telemetry;
}

static void say_farewell(Telemetry *telemetry)
{
    double now_s = enter(telemetry);
    make_record(telemetry, now_s, true);
    journal_add_event(telemetry->journal,
                      &(Event){.uptime_s = now_s, .kind = "stopped", .text = "Stopped cleanly"});
    telemetry->courier.hurried = true;
    telemetry->stop_s = now_s;
    leave_and_wake(telemetry);
    pthread_join(telemetry->thread, NULL);
}

void telemetry_free(Telemetry *telemetry)
{
    if (!telemetry) {
        return;
    }
    say_farewell(telemetry);
    discovery_free(telemetry->discovery);
    for (size_t i = 0; i < telemetry->monitor_count; i++) {
        lookup_free(telemetry->monitors[i]);
    }
    if (telemetry->udp >= 0) {
        close(telemetry->udp);
    }
    close(telemetry->wake);
    journal_free(telemetry->journal);
    pthread_mutex_destroy(&telemetry->mutex);
    free(telemetry);
}

/* FNV-1a over the names and sizes. */
static uint32_t layout_of(const Readings *readings)
{
    const uint32_t prime = 16777619;
    uint32_t hash = 2166136261;
    for (size_t i = 0; i < readings->count; i++) {
        for (const char *letter = readings->items[i].name; *letter; letter++) {
            hash = (hash ^ (uint8_t)*letter) * prime;
        }
        hash = (hash ^ (uint32_t)readings->items[i].count) * prime;
    }
    return hash;
}

static void copy_readings(Readings *readings, ReadingTable table, const float *values)
{
    readings->count = readings->value_count = 0;
    for (size_t i = 0; i < table.count; values += table.items[i++].count) {
        const Reading *reading = &table.items[i];
        readings_append(readings, reading->name, reading->unit, values, reading->count);
    }
    readings->layout = layout_of(readings);
}

void telemetry_sample(Telemetry *telemetry, const TelemetrySample *sample)
{
    enter(telemetry);
    recorder_add(&telemetry->recorder, sample);
    telemetry->meters = meters_of(&sample->engine);
    copy_readings(&telemetry->readings, sample->readings, sample->values);
    telemetry->has_live = true;
    leave_and_wake(telemetry);
}

void telemetry_set_info(Telemetry *telemetry, const NodeInfo *info)
{
    enter(telemetry);
    NodeInfo *kept = &telemetry->courier.info;
    Id boot = kept->boot;
    *kept = *info;
    kept->boot = boot;
    report_text(kept->version, sizeof kept->version, SHOAL_VERSION);
    report_text(telemetry->service.agent, NAME_SIZE, info->agent);
    report_text(telemetry->service.room, NAME_SIZE, info->room);
    if (telemetry->discovery) {
        discovery_update(telemetry->discovery, &telemetry->service);
    }
    leave(telemetry);
}

void telemetry_set_links(Telemetry *telemetry, const LinkReport *links, size_t count)
{
    enter(telemetry);
    telemetry->courier.link_count = min_size(count, REPORT_MAX_LINKS);
    for (size_t i = 0; i < telemetry->courier.link_count; i++) {
        telemetry->courier.links[i] = links[i];
    }
    leave(telemetry);
}

bool telemetry_raise(Telemetry *telemetry, TroubleKind kind, const char *text)
{
    double now_s = enter(telemetry);
    bool changed = troubles_raise(&telemetry->courier.troubles, kind, text, now_s);
    if (changed) {
        Event event = {.uptime_s = now_s, .severity = trouble_severity(kind)};
        report_text(event.kind, sizeof event.kind, TROUBLE_NAMES[kind]);
        report_text(event.text, sizeof event.text, text);
        journal_offer_event(telemetry->journal, &event);
    }
    leave_and_wake(telemetry);
    return changed;
}

bool telemetry_clear(Telemetry *telemetry, TroubleKind kind)
{
    enter(telemetry);
    bool changed = troubles_clear(&telemetry->courier.troubles, kind);
    telemetry->cleared |= (uint32_t)changed << kind;
    leave(telemetry);
    return changed;
}

TroubleList telemetry_troubles(Telemetry *telemetry)
{
    enter(telemetry);
    TroubleList troubles = telemetry->courier.troubles;
    leave(telemetry);
    return troubles;
}

void telemetry_event(Telemetry *telemetry, Severity severity, const char *kind, const char *format,
                     ...)
{
    char text[2 * TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    Event event = {.severity = severity};
    report_text(event.kind, sizeof event.kind, kind);
    report_text(event.text, sizeof event.text, text);
    event.uptime_s = enter(telemetry);
    journal_offer_event(telemetry->journal, &event);
    leave_and_wake(telemetry);
}
