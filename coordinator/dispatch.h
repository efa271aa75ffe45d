/* Sends what the coordinator has to say to where it belongs: the log, standard error, the alert
 * command and the heartbeat command. The thread that watches calls these; any thread may call
 * dispatch_event() and dispatch_log_failing(). */
#pragma once

#include "coordinator/config.h"
#include "coordinator/notify/heartbeat.h"
#include "coordinator/notify/notifier.h"
#include "coordinator/store/recorder.h"

typedef struct {
    const CoordinatorConfig *config;
    Fleet *fleet;
    Store *store;
    Recorder *recorder;   /* set it before the first event */
    Notifier *notifier;   /* NULL without an alert command */
    Heartbeat *heartbeat; /* NULL without a heartbeat command */
    double summarised;    /* when the last daily summary was made */
} Dispatch;

void dispatch_init(Dispatch *dispatch, const CoordinatorConfig *config, Fleet *fleet, Store *store);
void dispatch_free(Dispatch *dispatch);

/* The commands run between these two. */
void dispatch_start(Dispatch *dispatch);
void dispatch_stop(Dispatch *dispatch);

/* Call it several times a second. */
void dispatch_tick(Dispatch *dispatch, double now);

void dispatch_event(Dispatch *dispatch, const LogEvent *event);

/* `reason` is NULL once the log is written again. */
void dispatch_log_failing(Dispatch *dispatch, const char *reason);

void dispatch_clock_step(Dispatch *dispatch, double step_s);
