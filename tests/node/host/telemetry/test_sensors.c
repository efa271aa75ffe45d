#include <ftw.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/memory.h"
#include "node/host/telemetry/sensors.h"
#include "tests/support/check.h"

#define WIRELESS(link)                                                                   \
    "Inter-| sta-|   Quality        |   Discarded packets               | Missed | WE\n" \
    " face | tus | link level noise |  nwid  crypt   frag  retry   misc | beacon | 22\n" \
    " wlan0: " link "        0      0      0      0      0        0\n"

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void put_file(const char *root, const char *name, const char *text)
{
    char *path = string_format("%s/%s", root, name);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
    free(path);
}

/* `files` is names and contents in turn, ending with NULL. */
static Sensors read_machine(const char *const *files)
{
    const char *root = scratch_file("machine", NULL, 0);
    for (; *files; files += 2) {
        put_file(root, files[0], files[1]);
    }
    Sensors sensors = sensors_read(root);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return sensors;
}

TEST(files_laid_out_as_on_a_raspberry_pi_are_read)
{
    /* clang-format off */
    Sensors sensors = read_machine((const char *[]){
        "sys/class/thermal/thermal_zone0/type", "cpu-thermal\n",
        "sys/class/thermal/thermal_zone0/temp", "61835\n",
        "sys/class/hwmon/hwmon0/name", "nvme\n",
        "sys/class/hwmon/hwmon0/temp1_input", "90000\n",
        "sys/class/hwmon/hwmon1/name", "rpi_volt\n",
        "sys/class/hwmon/hwmon1/in0_lcrit_alarm", "1\n",
        "proc/net/wireless", WIRELESS("0000   54.  -56.  -256"),
        NULL});
    /* clang-format on */
    assert_near(sensors.temperature_c, 61.835, 0.001);
    assert_true(sensors.undervoltage == 1 && sensors.wifi_dbm == -56);
}

TEST(what_the_machine_does_not_say_is_unknown)
{
    /* clang-format off */
    Sensors sensors = read_machine((const char *[]){
        "sys/class/thermal/thermal_zone0/type", "cpu-thermal\n",
        "sys/class/thermal/thermal_zone0/temp", "",
        "sys/class/thermal/thermal_zone1/type", "iwlwifi_1\n",
        "sys/class/thermal/thermal_zone1/temp", "40000\n",
        "proc/net/wireless", WIRELESS("0000    0     0     0"),
        NULL});
    /* clang-format on */
    assert_true(isnan(sensors.temperature_c) && isnan(sensors.undervoltage));
    assert_true(isnan(sensors.wifi_dbm) && isnan(sensors.memory_mb));
}

TEST(memory_follows_what_the_process_touches)
{
    float before_mb = sensors_read("").memory_mb;
    void *block = allocate(20, 1000000);
    assert_between(sensors_read("").memory_mb - before_mb, 19, 30);
    free(block);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_laid_out_as_on_a_raspberry_pi_are_read),
        cmocka_unit_test(what_the_machine_does_not_say_is_unknown),
        cmocka_unit_test(memory_follows_what_the_process_touches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
