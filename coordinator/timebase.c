#include "coordinator/timebase.h"

#include <math.h>
#include <sys/timex.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"

static const double TRUSTED_AFTER_S = 3600, LOOK_EVERY_S = 10;

/* Readings that are further apart than this were interrupted. */
static const double AT_ONCE_S = 0.02;

static double seconds_on(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void read_clocks(ClockSetting *setting)
{
    double before_s;
    do {
        before_s = clock_monotonic_s();
        setting->asleep_s = seconds_on(CLOCK_BOOTTIME) - seconds_on(CLOCK_MONOTONIC);
        setting->booted = clock_wall_s() - setting->asleep_s - before_s;
    } while (clock_monotonic_s() - before_s > AT_ONCE_S);
}

/* The service may not call adjtimex(), so it goes by systemd-timesyncd's mark. */
static bool is_kept_by_ntp(void)
{
    int state = adjtimex(&(struct timex){0});
    return state < 0 ? access("/run/systemd/timesync/synchronized", F_OK) == 0
                     : state != TIME_ERROR;
}

Timebase timebase_new(void)
{
    Timebase timebase = {.setting.boot = id_of_boot(), .doubted_s = clock_monotonic_s()};
    read_clocks(&timebase.setting);
    return timebase;
}

double timebase_follow(Timebase *timebase)
{
    ClockSetting *setting = &timebase->setting;
    double booted = setting->booted, now_s = clock_monotonic_s();
    read_clocks(setting);
    if (fabs(setting->booted - booted) >= CLOCK_STEP_S) {
        double step_s = setting->trusted ? 0 : setting->booted - booted;
        setting->trusted = false;
        timebase->doubted_s = now_s;
        return step_s;
    }
    if (!setting->trusted && now_s - timebase->looked_s >= LOOK_EVERY_S) {
        timebase->looked_s = now_s;
        timebase->doubted_s = is_kept_by_ntp() ? timebase->doubted_s : now_s;
        setting->trusted = now_s - timebase->doubted_s >= TRUSTED_AFTER_S;
    }
    return 0;
}
