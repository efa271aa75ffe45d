#include "node/host/doctor/doctor.h"

#include <glob.h>
#include <sched.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/net/discovery.h"
#include "node/host/doctor/checks.h"
#include "node/host/system/machine.h"
#include "node/host/telemetry/sensors.h"

static const double AVAHI_PATIENCE_S = 1, GLANCE_S = 0.02;
static const double HOT_C = 80;

void doctor_say(Doctor *doctor, Verdict verdict, const char *fix, const char *format, ...)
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
    doctor_say(doctor, fine ? FINE : WARNING,
               fine
                   ? NULL
                   : "run it as shoal-node.service, which grants both; or dpkg-reconfigure -p high "
                     "jackd2, join the group audio and log in again",
               "for %s, real-time priority is %s and locked memory is %s",
               node ? "the running node" : "this shell", realtime ? "granted" : "missing",
               locked ? "granted" : "missing");
}

/* Raspberry Pi OS overrides the kernel's default: with a udev rule numbered 60 on Debian 13, and
 * with the service raspi-config on 12. */
static void check_governor(Doctor *doctor)
{
    char governor[32];
    if (!machine_read_line(governor, sizeof governor,
                           "/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor")) {
        doctor_say(doctor, FINE, NULL, "this machine does not offer one");
    } else if (strcmp(governor, "performance") == 0) {
        doctor_say(doctor, FINE, NULL, "%s", governor);
    } else {
        doctor_say(
            doctor, WARNING,
            "echo 'SUBSYSTEM==\"cpu\", ATTR{cpufreq/scaling_governor}=\"performance\"' | sudo tee "
            "/etc/udev/rules.d/99-governor.rules; sudo systemctl mask raspi-config; sudo reboot",
            "%s changes the processor's speed, which can cause xruns", governor);
    }
}

static void check_avahi(Doctor *doctor)
{
    if (!doctor->config->network.discovery) {
        doctor_say(doctor, FINE, NULL, "not used");
        return;
    }
    Discovery *discovery = discovery_new(&(Service){.id = 1}, SERVICE_NONE, SERVICE_NONE);
    double deadline_s = clock_monotonic_s() + AVAHI_PATIENCE_S;
    while (!discovery_running(discovery) && clock_monotonic_s() < deadline_s) {
        clock_sleep(GLANCE_S);
    }
    if (discovery_running(discovery)) {
        doctor_say(doctor, FINE, NULL, "running");
    } else {
        doctor_say(doctor, WARNING, "apt install avahi-daemon, or set monitor in [network]",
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
        doctor_say(doctor, FINE, NULL, "%s", shown);
    } else if (!config_needs_time(doctor->config)) {
        doctor_say(doctor, FINE, NULL, "%s; it has not been set, and nothing needs it", shown);
    } else {
        doctor_say(doctor, WARNING,
                   "timedatectl set-ntp true with a network, or fit a battery clock, or set "
                   "unknown_time in [hours]",
                   "%s; it has not been set, and the hours or the score need it", shown);
    }
}

static void check_power(Doctor *doctor)
{
    Sensors sensors = sensors_read("");
    if (sensors.undervoltage > 0) {
        doctor_say(doctor, FAULT, "use the Pi's own supply, a shorter cable, or a powered USB hub",
                   "the voltage is too low");
    } else if (sensors.temperature_c >= HOT_C) {
        doctor_say(doctor, WARNING, "give it air or a heat sink", "the processor is at %.0f °C",
                   sensors.temperature_c);
    } else {
        doctor_say(doctor, FINE, NULL,
                   isnan(sensors.undervoltage) ? "this machine has no voltage sensor" : "good");
    }
}

static void check_key(Doctor *doctor)
{
    const char *path = doctor->config->network.key_file;
    struct stat status;
    if (!path) {
        doctor_say(doctor, WARNING, "shoal-node --make-key FILE, then set key_file in [network]",
                   "none, so the network is trusted");
    } else if (stat(path, &status) == 0 && (status.st_mode & S_IROTH)) {
        doctor_say(doctor, WARNING, "chown shoal FILE; chmod 600 FILE", "every user can read %s",
                   path);
    } else {
        doctor_say(doctor, FINE, NULL, "%s", path);
    }
}

/* With a broken config the rest is still checked, as if there were none. */
static NodeConfig *check_config(Doctor *doctor, const Options *options)
{
    Error error;
    NodeConfig *config = config_try(options, &error);
    if (!config) {
        doctor_say(doctor, FAULT, "correct that, and try it with --check", "%s", error.message);
        return config_try(&(Options){0}, &error);
    }
    ConfigFile file = options_config_file(options);
    doctor_say(doctor, FINE, NULL, "%s: %s plays %s", *file.path ? file.path : "no file",
               config->name, config_piece(config));
    for (size_t i = 0; i < config->warning_count; i++) {
        doctor_say(doctor, WARNING, "correct that, and try it with --check", "%s",
                   config->warnings[i]);
    }
    return config;
}

int doctor_run(const Options *options, FILE *out)
{
    static const struct {
        const char *subject;
        void (*run)(Doctor *);
    } CHECKS[] = {
        {"card", doctor_check_card}, {"mixer", doctor_check_mixer}, {"JACK", doctor_check_jack},
        {"limits", check_limits},    {"governor", check_governor},  {"Avahi", check_avahi},
        {"clock", check_clock},      {"power", check_power},        {"key", check_key},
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
