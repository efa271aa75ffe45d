#include "node/host/telemetry/sensors.h"

#include <glob.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base.h"

enum { LINE_SIZE = 256 };

/* A kind of sensor: the folders where it may be, the file that names each, the names that it goes
 * by, and the file with its value. */
typedef struct {
    const char *folders, *name_file;
    const char *names[6];
    const char *value_file;
} Probe;

static const Probe THERMAL_ZONE = {
    "sys/class/thermal/thermal_zone*", "type", {"cpu", "soc", "x86_pkg_temp"}, "temp"};
static const Probe CPU_MONITOR = {
    "sys/class/hwmon/hwmon*", "name", {"cpu", "coretemp", "k10temp"}, "temp1_input"};
static const Probe PI_SUPPLY = {"sys/class/hwmon/hwmon*", "name", {"rpi_volt"}, "in0_lcrit_alarm"};

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return fopen(path, "re");
}

/* Empty when it cannot be read. */
static void read_line(const char *folder, const char *name, char line[LINE_SIZE])
{
    FILE *file = open_in(folder, name);
    if (!file || !fgets(line, LINE_SIZE, file)) {
        line[0] = '\0';
    }
    if (file) {
        fclose(file);
    }
}

static bool starts_with(const char *line, const char *start)
{
    return strncmp(line, start, strlen(start)) == 0;
}

/* Counts words from 0. */
static double number_in(const char *line, int word)
{
    for (int i = 0; i < word; i++) {
        line += strspn(line, " ");
        line += strcspn(line, " ");
    }
    char *end;
    double number = strtod(line, &end);
    return end != line && isfinite(number) ? number : NAN;
}

static double read_number(const char *folder, const char *name)
{
    char line[LINE_SIZE];
    read_line(folder, name, line);
    return number_in(line, 0);
}

static bool is_probed(const Probe *probe, const char *folder)
{
    char line[LINE_SIZE];
    read_line(folder, probe->name_file, line);
    for (const char *const *name = probe->names; *name; name++) {
        if (starts_with(line, *name)) {
            return true;
        }
    }
    return false;
}

/* The highest value, when there are several such sensors. */
static double read_probe(const char *root, const Probe *probe)
{
    char pattern[PATH_MAX];
    snprintf(pattern, sizeof pattern, "%s/%s", root, probe->folders);
    double highest = NAN;
    glob_t found;
    if (glob(pattern, 0, NULL, &found) == 0) {
        for (size_t i = 0; i < found.gl_pathc; i++) {
            if (is_probed(probe, found.gl_pathv[i])) {
                highest = fmax(highest, read_number(found.gl_pathv[i], probe->value_file));
            }
        }
        globfree(&found);
    }
    return highest;
}

/* A line is "wlan0: 0000   54.  -56.  -256 ...". With no link the level is 0 or -256. */
static double read_wifi_dbm(const char *root)
{
    FILE *file = open_in(root, "proc/net/wireless");
    if (!file) {
        return NAN;
    }
    double strongest = NAN;
    for (char line[LINE_SIZE]; fgets(line, sizeof line, file);) {
        const char *colon = strchr(line, ':');
        double level = colon ? number_in(colon + 1, 2) : NAN;
        if (level < 0 && level > -120) {
            strongest = fmax(strongest, level);
        }
    }
    fclose(file);
    return strongest;
}

/* Shared memory is left out: it is JACK's, and a hundred megabytes of it are locked into every
 * client. */
static double read_memory_mb(const char *root)
{
    FILE *file = open_in(root, "proc/self/status");
    if (!file) {
        return NAN;
    }
    double kibibytes = 0;
    for (char line[LINE_SIZE]; fgets(line, sizeof line, file);) {
        if (starts_with(line, "RssAnon:") || starts_with(line, "RssFile:")) {
            kibibytes += number_in(strchr(line, ':') + 1, 0);
        }
    }
    fclose(file);
    return kibibytes > 0 ? kibibytes * 1024 / 1e6 : NAN;
}

Sensors sensors_read(const char *root)
{
    double millidegrees = read_probe(root, &THERMAL_ZONE);
    if (isnan(millidegrees)) {
        millidegrees = read_probe(root, &CPU_MONITOR);
    }
    return (Sensors){
        .memory_mb = (float)read_memory_mb(root),
        .temperature_c = (float)(millidegrees / 1000),
        .undervoltage = (float)read_probe(root, &PI_SUPPLY),
        .wifi_dbm = (float)read_wifi_dbm(root),
    };
}
