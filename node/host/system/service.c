#include "node/host/system/service.h"

#include <math.h>
#include <signal.h>
#include <systemd/sd-daemon.h>

#include "common/clock.h"

static const double PATIENCE_S = 3600;

static sigset_t handled_signals(void)
{
    static const int SIGNALS[] = {SIGTERM, SIGINT, SIGHUP, SIGUSR1, SIGUSR2};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(SIGNALS); i++) {
        sigaddset(&set, SIGNALS[i]);
    }
    return set;
}

void service_block_signals(void)
{
    sigset_t set = handled_signals();
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    signal(SIGPIPE, SIG_IGN);
}

int service_wait(double seconds)
{
    sigset_t set = handled_signals();
    struct timespec timeout = {(time_t)seconds, (long)(fmod(seconds, 1) * 1e9)};
    int number = sigtimedwait(&set, NULL, &timeout);
    return number > 0 ? number : 0;
}

void service_ready(void)
{
    sd_notify(0, "READY=1");
}

void service_stopping(void)
{
    sd_notify(0, "STOPPING=1");
}

void service_status(const char *line)
{
    sd_notifyf(0, "STATUS=%s", line);
}

Watchdog watchdog_new(void)
{
    uint64_t microseconds = 0;
    bool enabled = sd_watchdog_enabled(0, &microseconds) > 0;
    return (Watchdog){.timeout_s = enabled ? (double)microseconds / 1e6 : 0};
}

void watchdog_feed(Watchdog *watchdog)
{
    double now_s = clock_monotonic_s();
    if (watchdog->timeout_s > 0 && now_s - watchdog->fed_s >= fmin(1, watchdog->timeout_s / 4)) {
        watchdog->fed_s = now_s;
        sd_notify(0, "WATCHDOG=1");
    }
}

void watchdog_be_patient(Watchdog *watchdog, bool patient)
{
    if (watchdog->timeout_s > 0 && patient != watchdog->patient) {
        watchdog->patient = patient;
        double timeout_s = patient ? fmax(PATIENCE_S, watchdog->timeout_s) : watchdog->timeout_s;
        sd_notifyf(0, "WATCHDOG_USEC=%.0f", timeout_s * 1e6);
    }
}
