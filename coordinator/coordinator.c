#include "coordinator/coordinator.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/udp.h"
#include "coordinator/fleet/notifier.h"
#include "coordinator/http/server.h"
#include "coordinator/ingest.h"

enum { TICK_MS = 200, SOCKET_BYTES = 16 << 20 };

/* Packets gather for this long between rounds, which spares a wake-up for each. */
static const double GATHER_S = 0.002;

typedef struct {
    const CoordinatorConfig *config;
    Key key;
    char *password, *db_path;
    Store *store;
    Notifier *notifier; /* NULL without an alert command */
    Ingest ingest;
    Site site;
    Server *server;
    Discovery *discovery; /* NULL when it is off */
    uint64_t discovery_generation;
} Coordinator;

static volatile sig_atomic_t told_to_stop;

static void on_signal(int number)
{
    told_to_stop = number;
}

static void on_event(void *context, const LogEvent *event)
{
    Coordinator *coordinator = context;
    recorder_add_event(coordinator->ingest.recorder, event);
    if (event->alert == ALERT_UNCHANGED) {
        return;
    }
    if (event->alert == ALERT_OPENED) {
        log_warning("alert for %s: %s: %s", event->name, event->kind, event->text);
    } else {
        log_info("alert for %s: %s", event->name, event->text);
    }
    if (coordinator->notifier) {
        notifier_post(coordinator->notifier, event);
    }
}

static void announce(Coordinator *coordinator, LogEvent event, const char *kind, const char *text)
{
    event.time = clock_wall_s();
    report_text(event.name, sizeof event.name, "coordinator");
    report_text(event.kind, sizeof event.kind, kind);
    report_text(event.text, sizeof event.text, text);
    on_event(coordinator, &event);
}

static void on_node(void *context, const KnownNode *node)
{
    recorder_add_node(((Coordinator *)context)->ingest.recorder, node);
}

static void on_stored(void *context, const Ack *ack, const Address *to)
{
    ingest_acknowledge(&((Coordinator *)context)->ingest, ack, to);
}

static void on_log_failing(void *context, const char *reason)
{
    Coordinator *coordinator = context;
    const AlertType *type = &ALERT_TYPES[ALERT_LOG_FAILING];
    if (alert_is_ignored(&coordinator->config->alerts, ALERT_LOG_FAILING, "coordinator", "")) {
        return;
    }
    if (reason) {
        char text[TEXT_SIZE];
        snprintf(text, sizeof text, "%s: %s.", type->title, reason);
        announce(coordinator, (LogEvent){.severity = type->severity, .alert = ALERT_OPENED},
                 type->name, text);
    } else {
        announce(coordinator, (LogEvent){.alert = ALERT_CLOSED}, type->name,
                 "The log is being written again.");
    }
}

static Now now(void)
{
    return (Now){clock_monotonic_s(), clock_wall_s()};
}

static void on_recalled_node(void *fleet, const KnownNode *node)
{
    fleet_restore_node(fleet, node, now());
}

static void on_recalled_alert(void *fleet, const LogEvent *opened)
{
    fleet_restore_alert(fleet, opened);
}

static bool read_secrets(Coordinator *coordinator, Error *error)
{
    const CoordinatorConfig *config = coordinator->config;
    coordinator->ingest.key = config->key_file ? &coordinator->key : NULL;
    return (!config->key_file || key_read_file(config->key_file, &coordinator->key, error)) &&
           coordinator_password_read(config, &coordinator->password, error);
}

/* It always has a folder, or SQLite would take ":memory:" and "file:..." for more than names. */
static char *log_path(const CoordinatorConfig *config)
{
    if (config->db) {
        return string_format("%s%s", config->db[0] == '/' ? "" : "./", config->db);
    }
    const char *folder = getenv("STATE_DIRECTORY");
    return string_format("%s/shoal.db", folder ? folder : ".");
}

static bool open_log(Coordinator *coordinator, Error *error)
{
    const CoordinatorConfig *config = coordinator->config;
    coordinator->db_path = log_path(config);

    /* Checking a large log for damage takes minutes on an SD card. */
    sd_notify(0, "EXTEND_TIMEOUT_USEC=1800000000");
    Store *store = store_open(coordinator->db_path, error);
    if (!store) {
        return false;
    }
    Fleet *fleet =
        fleet_new(&config->fleet, &config->alerts, (FleetListener){on_event, on_node, coordinator});
    store_recall(store, (Recollection){on_recalled_node, on_recalled_alert, fleet});
    coordinator->store = store;
    coordinator->ingest.fleet = fleet;
    coordinator->ingest.log_id = store_id(store);
    if (config->alerts.command) {
        coordinator->notifier = notifier_new(config->alerts.command, config->ensemble);
    }
    coordinator->ingest.recorder = recorder_new(
        store, config->retention, (RecorderListener){on_stored, on_log_failing, coordinator});
    return true;
}

static bool open_socket(Coordinator *coordinator, Error *error)
{
    coordinator->ingest.udp = udp_open(coordinator->config->osc_port, error);
    if (coordinator->ingest.udp < 0) {
        return false;
    }
    udp_reserve(coordinator->ingest.udp, SOCKET_BYTES);
    return true;
}

static bool serve(Coordinator *coordinator, Error *error)
{
    coordinator->site = (Site){
        .ensemble = coordinator->config->ensemble,
        .db_path = coordinator->db_path,
        .keyed = coordinator->ingest.key != NULL,
        .fleet = coordinator->ingest.fleet,
        .recorder = coordinator->ingest.recorder,
        .counts = &coordinator->ingest.counts,
    };
    coordinator->server = server_new(&coordinator->config->http_address, coordinator->password,
                                     &coordinator->site, error);
    return coordinator->server != NULL;
}

static void advertise(Coordinator *coordinator)
{
    Service self = {.id = coordinator->ingest.log_id, .port = udp_port(coordinator->ingest.udp)};
    char host[256] = "";
    gethostname(host, sizeof host - 1);
    report_text(self.name, sizeof self.name, host);
    report_text(self.ensemble, sizeof self.ensemble, coordinator->config->ensemble);
    coordinator->discovery = discovery_new(&self, SERVICE_COORDINATOR, SERVICE_NODE);
}

static void follow_discovery(Coordinator *coordinator)
{
    coordinator->site.discovering = discovery_running(coordinator->discovery);
    uint64_t generation = discovery_generation(coordinator->discovery);
    if (generation != coordinator->discovery_generation) {
        coordinator->discovery_generation = generation;
        Service *services = allocate(DISCOVERY_MAX_SERVICES, sizeof *services);
        size_t count = discovery_list(coordinator->discovery, services, DISCOVERY_MAX_SERVICES);
        fleet_set_advertised(coordinator->ingest.fleet, services, count, now());
        free(services);
    }
}

static void watch(Coordinator *coordinator)
{
    double ticked_s = 0;
    while (!told_to_stop) {
        poll(&(struct pollfd){coordinator->ingest.udp, POLLIN, 0}, 1, TICK_MS);
        /* Read before the packets are, so that a pause of our own makes no node look lost. */
        Now before = now();
        bool drained = ingest_receive(&coordinator->ingest);
        if (before.monotonic_s - ticked_s >= TICK_MS / 1000.0) {
            ticked_s = before.monotonic_s;
            if (coordinator->discovery) {
                follow_discovery(coordinator);
            }
            fleet_tick(coordinator->ingest.fleet, before);
            sd_notify(0, "WATCHDOG=1");
        }
        if (drained) {
            clock_sleep(GATHER_S);
        }
    }
}

static void run_until_stopped(Coordinator *coordinator)
{
    struct sigaction stop = {.sa_handler = on_signal};
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    if (coordinator->config->discovery) {
        advertise(coordinator);
    }
    if (!coordinator->ingest.key) {
        log_info("no ensemble key: the network is trusted, and anyone on it can write to the log");
    }
    Address http = server_address(coordinator->server);
    printf("Nodes report to UDP port %u\nDashboard: http://%s/\n",
           udp_port(coordinator->ingest.udp), address_show(&http).text);
    fflush(stdout);
    announce(coordinator, (LogEvent){0}, "coordinator-started",
             "Shoal " SHOAL_VERSION " is watching.");
    sd_notify(0, "READY=1");

    watch(coordinator);

    sd_notify(0, "STOPPING=1");
    announce(coordinator, (LogEvent){0}, "coordinator-stopped", "It was told to stop.");
}

static void close_all(Coordinator *coordinator)
{
    if (coordinator->discovery) {
        discovery_free(coordinator->discovery);
    }
    server_free(coordinator->server);
    recorder_free(coordinator->ingest.recorder);
    notifier_free(coordinator->notifier);
    fleet_free(coordinator->ingest.fleet);
    store_close(coordinator->store);
    if (coordinator->ingest.udp >= 0) {
        close(coordinator->ingest.udp);
    }
    free(coordinator->db_path);
    free(coordinator->password);
}

bool coordinator_run(const CoordinatorConfig *config, bool check_only, Error *error)
{
    /* A client that hangs up and a limit on file size are failed writes, not reasons to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    Coordinator coordinator = {.config = config,
                               .ingest = {.udp = -1, .ensemble = config->ensemble}};
    bool ready = read_secrets(&coordinator, error);
    if (ready && !check_only) {
        ready = open_socket(&coordinator, error) && open_log(&coordinator, error) &&
                serve(&coordinator, error);
        if (ready) {
            run_until_stopped(&coordinator);
        }
    }
    close_all(&coordinator);
    return ready;
}
