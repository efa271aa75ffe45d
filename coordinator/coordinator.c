#include "coordinator/coordinator.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "coordinator/dispatch.h"
#include "coordinator/http/server.h"
#include "coordinator/ingest.h"
#include "coordinator/store/recall.h"
#include "coordinator/timebase.h"

enum { TICK_MS = 200, SOCKET_BYTES = 16 << 20 };

/* Packets gather for this long between rounds, which spares a wake-up for each. */
static const double GATHER_S = 0.002;

/* Even an SD card gives this much in a fraction of a second. */
enum { SMALL_LOG_BYTES = 4 << 20 };

typedef struct {
    const CoordinatorConfig *config;
    Key key;
    char *password;
    Timebase timebase;
    Store *store;
    Dispatch dispatch;
    bool told_of_refusal;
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

static Now now(const Coordinator *coordinator)
{
    double now_s = clock_monotonic_s();
    return (Now){now_s, clock_setting_time(&coordinator->timebase.setting, now_s)};
}

static void on_event(void *coordinator, const LogEvent *event)
{
    dispatch_event(&((Coordinator *)coordinator)->dispatch, event);
}

static void on_node(void *context, const KnownNode *node)
{
    recorder_add_node(((Coordinator *)context)->ingest.recorder, node);
}

static void on_stored(void *context, const Ack *ack, const UdpPath *path)
{
    ingest_acknowledge(&((Coordinator *)context)->ingest, ack, path);
}

static void on_log_failing(void *coordinator, const char *reason)
{
    dispatch_log_failing(&((Coordinator *)coordinator)->dispatch, reason);
}

static void on_recalled_node(void *coordinator, const KnownNode *node)
{
    fleet_restore_node(((Coordinator *)coordinator)->ingest.fleet, node, now(coordinator));
}

static void on_recalled_alert(void *coordinator, const LogEvent *opened)
{
    fleet_restore_alert(((Coordinator *)coordinator)->ingest.fleet, opened);
}

static void on_undelivered(void *coordinator, const LogEvent *event)
{
    Notifier *notifier = ((Coordinator *)coordinator)->dispatch.notifier;
    if (notifier) {
        notifier_restore(notifier, event);
    }
}

static bool read_secrets(Coordinator *coordinator, Error *error)
{
    const CoordinatorConfig *config = coordinator->config;
    coordinator->ingest.key = config->key_file ? &coordinator->key : NULL;
    return (!config->key_file || key_read_file(config->key_file, &coordinator->key, error)) &&
           coordinator_password_read(config, &coordinator->password, error);
}

/* systemd would start it again for ever, and it would repeat its alerts each time. So a service
 * goes on watching without a log that it has refused, and says so in an alert. */
static bool may_go_on(const RecorderStatus *log, Error *error)
{
    return log->state != LOG_REFUSED || getenv("NOTIFY_SOCKET") ||
           error_set(error, "%s", log->reason.message);
}

/* So that a small one is refused before anything else has happened. */
static bool wait_for_check_if_small(Recorder *recorder, Error *error)
{
    RecorderStatus log = recorder_status(recorder);
    while (log.state == LOG_CHECKING && log.size_bytes <= SMALL_LOG_BYTES) {
        clock_sleep(0.002);
        log = recorder_status(recorder);
    }
    return may_go_on(&log, error);
}

static bool open_log(Coordinator *coordinator, Error *error)
{
    const CoordinatorConfig *config = coordinator->config;
    char *path = coordinator_log_path(config, ".");
    Store *store = store_open(path, error);
    free(path);
    if (!store) {
        return false;
    }
    Ingest *ingest = &coordinator->ingest;
    Dispatch *dispatch = &coordinator->dispatch;
    coordinator->store = store;
    ingest->log_id = store_id(store);
    ingest->fleet =
        fleet_new(&config->fleet, &config->alerts, (FleetListener){on_event, on_node, coordinator});
    dispatch_init(dispatch, config, ingest->fleet, store);
    recall(store_borrow(store), &coordinator->timebase.setting, now(coordinator).wall_s,
           (Recollection){on_recalled_node, on_recalled_alert, on_undelivered, coordinator});
    store_unlock(store);
    ingest->recorder = dispatch->recorder =
        recorder_new(store, config->retention, coordinator->timebase.setting,
                     (RecorderListener){on_stored, on_log_failing, coordinator});
    recorder_start(ingest->recorder);
    return wait_for_check_if_small(ingest->recorder, error);
}

static bool open_socket(Coordinator *coordinator, Error *error)
{
    coordinator->ingest.udp = udp_open(coordinator->config->osc_port, error);
    if (coordinator->ingest.udp < 0) {
        return false;
    }
    coordinator->ingest.drained_s = clock_monotonic_s();
    udp_reserve(coordinator->ingest.udp, SOCKET_BYTES);
    return true;
}

static bool serve(Coordinator *coordinator, Error *error)
{
    coordinator->site = (Site){
        .ensemble = coordinator->config->ensemble,
        .store = coordinator->store,
        .notifier = coordinator->dispatch.notifier,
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
        fleet_set_advertised(coordinator->ingest.fleet, services, count, now(coordinator));
        free(services);
    }
}

static void follow_clock(Coordinator *coordinator)
{
    double step_s = timebase_follow(&coordinator->timebase);
    recorder_set_clock(coordinator->ingest.recorder, coordinator->timebase.setting, step_s);
    if (step_s != 0) {
        fleet_redate(coordinator->ingest.fleet, step_s);
        dispatch_clock_step(&coordinator->dispatch, step_s);
    }
}

/* False when the log turns out to be damaged. */
static bool tick(Coordinator *coordinator, Now time, Error *error)
{
    if (coordinator->discovery) {
        follow_discovery(coordinator);
    }
    fleet_tick(coordinator->ingest.fleet, time);
    dispatch_tick(&coordinator->dispatch, time.wall_s);
    sd_notify(0, "WATCHDOG=1");
    RecorderStatus log = recorder_status(coordinator->ingest.recorder);
    if (log.state == LOG_REFUSED && !coordinator->told_of_refusal) {
        coordinator->told_of_refusal = true;
        dispatch_log_failing(&coordinator->dispatch, log.reason.message);
    }
    return may_go_on(&log, error);
}

static bool watch(Coordinator *coordinator, Error *error)
{
    double ticked_s = 0;
    bool going_on = true;
    while (going_on && !told_to_stop) {
        poll(&(struct pollfd){coordinator->ingest.udp, POLLIN, 0}, 1, TICK_MS);
        follow_clock(coordinator);
        /* Read before the packets are, so that a pause of our own makes no node look lost. */
        Now before = now(coordinator);
        bool drained = ingest_receive(&coordinator->ingest, &coordinator->timebase.setting);
        if (before.monotonic_s - ticked_s >= TICK_MS / 1000.0) {
            ticked_s = before.monotonic_s;
            going_on = tick(coordinator, before, error);
        }
        if (drained) {
            clock_sleep(GATHER_S);
        }
    }
    return going_on;
}

static bool run_until_stopped(Coordinator *coordinator, Error *error)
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
    dispatch_start(&coordinator->dispatch);
    sd_notify(0, "READY=1");

    bool stopped = watch(coordinator, error);

    sd_notify(0, "STOPPING=1");
    dispatch_stop(&coordinator->dispatch);
    return stopped;
}

static void close_all(Coordinator *coordinator)
{
    if (coordinator->discovery) {
        discovery_free(coordinator->discovery);
    }
    server_free(coordinator->server);
    recorder_free(coordinator->ingest.recorder);
    dispatch_free(&coordinator->dispatch);
    fleet_free(coordinator->ingest.fleet);
    store_close(coordinator->store);
    if (coordinator->ingest.udp >= 0) {
        close(coordinator->ingest.udp);
    }
    free(coordinator->password);
}

bool coordinator_run(const CoordinatorConfig *config, bool check_only, Error *error)
{
    /* A client that hangs up and a limit on file size are failed writes, not reasons to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    Coordinator coordinator = {.config = config,
                               .timebase = timebase_new(),
                               .ingest = {.udp = -1, .ensemble = config->ensemble}};
    bool ready = read_secrets(&coordinator, error);
    if (ready && !check_only) {
        ready = open_socket(&coordinator, error) && open_log(&coordinator, error) &&
                serve(&coordinator, error) && run_until_stopped(&coordinator, error);
    }
    close_all(&coordinator);
    return ready;
}
