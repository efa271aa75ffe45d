/* Being a service: signals, and systemd's readiness, status line and watchdog. Outside systemd the
 * notifications go nowhere. Main thread only. */
#pragma once

#include "common/base.h"

/* In place of an exit status: the program is to be run again, in the same process. */
enum { SERVICE_START_AFRESH = -1 };

/* Blocks the signals that service_wait() gives. Call it before any thread starts. */
void service_block_signals(void);

/* Returns SIGTERM, SIGINT, SIGHUP, SIGUSR1 or SIGUSR2, or 0 once the time is up. */
int service_wait(double seconds);

void service_ready(void);
void service_stopping(void);

/* The line that `systemctl status` shows. */
void service_status(const char *line);

typedef struct {
    double timeout_s; /* the unit's WatchdogSec; 0 without a watchdog */
    double fed_s;
    bool patient;
} Watchdog;

Watchdog watchdog_new(void);

/* May be called at any pace; systemd is told about once a second. */
void watchdog_feed(Watchdog *watchdog);

/* For when there is plainly no JACK server. Restarting the node would not bring one, and would lose
 * the records that it holds, so systemd is asked to wait an hour. */
void watchdog_be_patient(Watchdog *watchdog, bool patient);
