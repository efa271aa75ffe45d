#include "node/host/system/doctor.h"

#include <glob.h>
#include <sched.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/net/discovery.h"
#include "node/host/audio/connection.h"
#include "node/host/config/config.h"
#include "node/host/system/machine.h"
#include "node/host/telemetry/sensors.h"

static const double JACK_PATIENCE_S = 5, AVAHI_PATIENCE_S = 1, GLANCE_S = 0.02;
static const double HOT_C = 80;

typedef enum { FINE, WARNING, FAULT } Verdict;

typedef struct {
    FILE *out;
    const NodeConfig *config;
    const char *subject; /* of the check under way */
    size_t faults;
} Doctor;

/* `fix` is NULL when all is fine. */
SHOAL_PRINTF(4, 5)
static void say(Doctor *doctor, Verdict verdict, const char *fix, const char *format, ...)
{
    static const char *const WORDS[] = {"ok", "warning", "FAULT"};
    doctor->faults += verdict == FAULT;
    fprintf(doctor->out, "%-8s%-10s", WORDS[verdict], doctor->subject);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(doctor->out, format, arguments);
    va_end(arguments);
    fputc('\n', doctor->out);
    if (fix) {
        fprintf(doctor->out, "%18sFix: %s\n", "", fix);
    }
    fflush(doctor->out);
}

static void check_card(Doctor *doctor)
{
    const CardConfig *config = &doctor->config->card;
    if (card_is_dummy(config)) {
        say(doctor, WARNING, "remove id = dummy from [card]", "none is used, so nothing is heard");
        return;
    }
    Error error;
    CardList cards = cards_list(CARDS_FOLDER);
    const Card *card = cards_choose(&cards, config, &error);
    if (!card || (config->microphone && !cards_choose_microphone(&cards, config, &error))) {
        say(doctor, FAULT, "plug the card in, or name one that is present in [card]", "%s",
            error.message);
        return;
    }
    error_set(&error, "using %s", card->id);
    cards_append_present(&cards, &error);
    say(doctor, FINE, NULL, "%s", error.message);
}

SHOAL_REALTIME static void note_cycle(void *called, const Cycle *cycle)
{
    (void)cycle;
    *(atomic_bool *)called = true;
}

static void check_jack(Doctor *doctor)
{
    /* Static, since a connection to a frozen server outlives this function. */
    static const Wiring WIRING = {.name = "shoal-doctor", .probe = true};
    static atomic_bool called;
    Connection *connection = connection_new(&WIRING, note_cycle, &called);
    ConnectionStatus jack = {0};
    double deadline_s = clock_monotonic_s() + JACK_PATIENCE_S;
    while (!jack.refused && !(jack.stream.id && called) && clock_monotonic_s() < deadline_s) {
        clock_sleep(GLANCE_S);
        jack = connection_status(connection);
    }
    if (jack.refused) {
        say(doctor, FAULT,
            "systemctl start shoal-jack, and ask as its user: sudo -u shoal shoal-node "
            "--system-config --doctor",
            "no server is running for this user");
    } else if (!called) {
        say(doctor, FAULT, "systemctl restart shoal-jack", "the server is frozen");
    } else {
        say(doctor, FINE, NULL, "running at %u Hz, %u samples a period", jack.stream.rate_hz,
            jack.period);
    }
    connection_close(connection, called || jack.refused ? JACK_PATIENCE_S : 0);
}

static glob_t find_paths(const char *pattern)
{
    glob_t paths = {0};
    glob(pattern, GLOB_NOSORT, NULL, &paths);
    return paths;
}

static pid_t last_number(const char *path)
{
    return (pid_t)strtol(strrchr(path, '/') + 1, NULL, 10);
}

/* Another shoal-node of this user's; 0 if none is running. */
static pid_t find_running_node(void)
{
    pid_t found = 0;
    glob_t paths = find_paths("/proc/[0-9]*");
    for (size_t i = 0; !found && i < paths.gl_pathc; i++) {
        char name[32];
        struct stat status;
        const char *path = paths.gl_pathv[i];
        if (machine_read_line(name, sizeof name, "%s/comm", path) &&
            strcmp(name, "shoal-node") == 0 && stat(path, &status) == 0 &&
            status.st_uid == getuid() && last_number(path) != getpid()) {
            found = last_number(path);
        }
    }
    globfree(&paths);
    return found;
}

static bool has_realtime_thread(pid_t process)
{
    char pattern[48];
    snprintf(pattern, sizeof pattern, "/proc/%d/task/*", process);
    bool found = false;
    glob_t paths = find_paths(pattern);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        struct sched_param parameters = {0};
        sched_getparam(last_number(paths.gl_pathv[i]), &parameters);
        found |= parameters.sched_priority > 0;
    }
    globfree(&paths);
    return found;
}

static double status_figure(pid_t process, const char *label)
{
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/status", process);
    FILE *file = fopen(line, "re");
    double figure = NAN;
    while (file && fgets(line, sizeof line, file)) {
        if (strncmp(line, label, strlen(label)) == 0) {
            figure = strtod(line + strlen(label), NULL);
        }
    }
    if (file) {
        fclose(file);
    }
    return figure;
}

static bool can_be_realtime(void)
{
    bool allowed = sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){1}) == 0;
    sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0});
    return allowed;
}

/* A service's limits are not this shell's, so a running node is asked if there is one. */
static void check_limits(Doctor *doctor)
{
    pid_t node = find_running_node();
    bool realtime = node ? has_realtime_thread(node) : can_be_realtime();
    bool locked = node ? status_figure(node, "VmLck:") >= status_figure(node, "VmRSS:")
                       : machine_can_lock_memory();
    bool fine = realtime && locked;
    say(doctor, fine ? FINE : WARNING,
        fine ? NULL
             : "run it as shoal-node.service, which grants both; or dpkg-reconfigure -p high "
               "jackd2, join the group audio and log in again",
        "for %s, real-time priority is %s and locked memory is %s",
        node ? "the running node" : "this shell", realtime ? "granted" : "missing",
        locked ? "granted" : "missing");
}

static void check_governor(Doctor *doctor)
{
    char governor[32];
    if (!machine_read_line(governor, sizeof governor,
                           "/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor")) {
        say(doctor, FINE, NULL, "this machine does not offer one");
    } else if (strcmp(governor, "performance") == 0) {
        say(doctor, FINE, NULL, "%s", governor);
    } else {
        say(doctor, WARNING,
            "add cpufreq.default_governor=performance to /boot/firmware/cmdline.txt, and "
            "systemctl disable raspi-config, which sets it back",
            "%s changes the processor's speed, which can cause xruns", governor);
    }
}

static void check_avahi(Doctor *doctor)
{
    if (!doctor->config->network.discovery) {
        say(doctor, FINE, NULL, "not used");
        return;
    }
    Discovery *discovery = discovery_new(&(Service){.id = 1}, SERVICE_NONE, SERVICE_NONE);
    double deadline_s = clock_monotonic_s() + AVAHI_PATIENCE_S;
    while (!discovery_running(discovery) && clock_monotonic_s() < deadline_s) {
        clock_sleep(GLANCE_S);
    }
    if (discovery_running(discovery)) {
        say(doctor, FINE, NULL, "running");
    } else {
        say(doctor, WARNING, "apt install avahi-daemon, or set monitor in [network]",
            "not running, so coordinators and peers are not found");
    }
    discovery_free(discovery);
}

static void check_clock(Doctor *doctor)
{
    char shown[64];
    time_t now = time(NULL);
    struct tm local;
    strftime(shown, sizeof shown, "%F %R %Z", localtime_r(&now, &local));
    if (machine_knows_time()) {
        say(doctor, FINE, NULL, "%s", shown);
    } else if (!config_needs_time(doctor->config)) {
        say(doctor, FINE, NULL, "%s; it has not been set, and nothing needs it", shown);
    } else {
        say(doctor, WARNING,
            "timedatectl set-ntp true with a network, or fit a battery clock, or set "
            "unknown_time in [hours]",
            "%s; it has not been set, and the hours or the score need it", shown);
    }
}

static void check_power(Doctor *doctor)
{
    Sensors sensors = sensors_read("");
    if (sensors.undervoltage > 0) {
        say(doctor, FAULT, "use the Pi's own supply, a shorter cable, or a powered USB hub",
            "the voltage is too low");
    } else if (sensors.temperature_c >= HOT_C) {
        say(doctor, WARNING, "give it air or a heat sink", "the processor is at %.0f °C",
            sensors.temperature_c);
    } else {
        say(doctor, FINE, NULL,
            isnan(sensors.undervoltage) ? "this machine has no voltage sensor" : "good");
    }
}

static void check_key(Doctor *doctor)
{
    const char *path = doctor->config->network.key_file;
    struct stat status;
    if (!path) {
        say(doctor, WARNING, "shoal-node --make-key FILE, then set key_file in [network]",
            "none, so the network is trusted");
    } else if (stat(path, &status) == 0 && (status.st_mode & S_IROTH)) {
        say(doctor, WARNING, "chown shoal FILE; chmod 600 FILE", "every user can read %s", path);
    } else {
        say(doctor, FINE, NULL, "%s", path);
    }
}

/* With a broken config the rest is still checked, as if there were none. */
static NodeConfig *check_config(Doctor *doctor, const Options *options)
{
    Error error;
    NodeConfig *config = config_load(options, 0, &error);
    if (!config) {
        say(doctor, FAULT, "correct that, and try it with --check", "%s", error.message);
        return config_load(&(Options){0}, 0, &error);
    }
    const char *path = options_config_path(options);
    say(doctor, FINE, NULL, "%s: %s plays %s", path ? path : "no file", config->name,
        config_piece(config));
    return config;
}

int doctor_run(const Options *options, FILE *out)
{
    static const struct {
        const char *subject;
        void (*run)(Doctor *);
    } CHECKS[] = {
        {"card", check_card},         {"JACK", check_jack},   {"limits", check_limits},
        {"governor", check_governor}, {"Avahi", check_avahi}, {"clock", check_clock},
        {"power", check_power},       {"key", check_key},
    };
    Doctor doctor = {.out = out, .subject = "config"};
    NodeConfig *config = check_config(&doctor, options);
    doctor.config = config;
    for (size_t i = 0; config && i < COUNT_OF(CHECKS); i++) {
        doctor.subject = CHECKS[i].subject;
        CHECKS[i].run(&doctor);
    }
    config_release(config);
    return doctor.faults > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
