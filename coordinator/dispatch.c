#include "coordinator/dispatch.h"

#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "coordinator/notify/summary.h"
#include "coordinator/store/recall.h"

static bool is_summary(const LogEvent *event)
{
    return strcmp(event->kind, SUMMARY_KIND) == 0;
}

static void on_posted(void *dispatch, const LogEvent *event)
{
    recorder_add_event(((Dispatch *)dispatch)->recorder, event);
}

static void on_delivered(void *dispatch, int64_t notice)
{
    recorder_mark_delivered(((Dispatch *)dispatch)->recorder, notice);
}

/* A summary is too long for an event, and is read from the log when it is sent. */
static char *text_of(void *context, const LogEvent *event)
{
    const Dispatch *dispatch = context;
    return is_summary(event) ? summary_text(dispatch->fleet, dispatch->store, event->time)
                             : string_copy(event->text);
}

void dispatch_init(Dispatch *dispatch, const CoordinatorConfig *config, Fleet *fleet, Store *store)
{
    *dispatch = (Dispatch){.config = config, .fleet = fleet, .store = store};
    if (config->alerts.command) {
        dispatch->notifier =
            notifier_new(config->alerts.command, config->ensemble,
                         (NotifierListener){on_posted, text_of, on_delivered, dispatch});
    }
    if (config->summary_minute >= 0) {
        double now = clock_wall_s();
        dispatch->summarised = fmin(recall_last_summary(store_borrow(store), now), now);
        store_unlock(store);
    }
}

void dispatch_free(Dispatch *dispatch)
{
    notifier_free(dispatch->notifier);
}

void dispatch_event(Dispatch *dispatch, const LogEvent *event)
{
    if (event->alert == ALERT_OPENED) {
        log_warning("alert for %s: %s: %s", event->name, event->kind, event->text);
    } else if (event->alert == ALERT_CLOSED) {
        log_info("alert for %s: %s", event->name, event->text);
    }
    if (dispatch->notifier && (event->alert != ALERT_UNCHANGED || is_summary(event))) {
        notifier_post(dispatch->notifier, event);
    } else {
        recorder_add_event(dispatch->recorder, event);
    }
}

static void announce(Dispatch *dispatch, LogEvent event, const char *kind, const char *text)
{
    event.time = clock_wall_s();
    report_text(event.name, sizeof event.name, "coordinator");
    report_text(event.kind, sizeof event.kind, kind);
    report_text(event.text, sizeof event.text, text);
    dispatch_event(dispatch, &event);
}

void dispatch_start(Dispatch *dispatch)
{
    const CoordinatorConfig *config = dispatch->config;
    announce(dispatch, (LogEvent){0}, "coordinator-started",
             "Shoal " SHOAL_VERSION " is watching.");
    if (dispatch->notifier) {
        notifier_start(dispatch->notifier);
    }
    if (config->alerts.heartbeat) {
        dispatch->heartbeat = heartbeat_new(config->alerts.heartbeat, config->ensemble,
                                            config->alerts.heartbeat_every);
    }
}

void dispatch_stop(Dispatch *dispatch)
{
    announce(dispatch, (LogEvent){0}, "coordinator-stopped", "It was told to stop.");
    heartbeat_free(dispatch->heartbeat);
    notifier_stop(dispatch->notifier);
}

void dispatch_tick(Dispatch *dispatch, double now)
{
    /* When the log or the alerts fail, the silence of the heartbeat is what gets out. */
    if (dispatch->heartbeat && !recorder_status(dispatch->recorder).failing &&
        !notifier_status(dispatch->notifier).failing) {
        heartbeat_pulse(dispatch->heartbeat);
    }
    int minute = dispatch->config->summary_minute;
    if (minute >= 0 && dispatch->summarised < summary_last_due(minute, now)) {
        dispatch->summarised = now;
        announce(dispatch, (LogEvent){0}, SUMMARY_KIND, "The daily summary.");
    }
}

void dispatch_log_failing(Dispatch *dispatch, const char *reason)
{
    const AlertType *type = &ALERT_TYPES[ALERT_LOG_FAILING];
    if (alert_is_ignored(&dispatch->config->alerts, ALERT_LOG_FAILING, "coordinator", "")) {
        return;
    }
    if (reason) {
        char text[2 * sizeof(Error)];
        snprintf(text, sizeof text, "%s: %s.", type->title, reason);
        announce(dispatch, (LogEvent){.severity = type->severity, .alert = ALERT_OPENED},
                 type->name, text);
    } else {
        announce(dispatch, (LogEvent){.alert = ALERT_CLOSED}, type->name,
                 "The log is being written again.");
    }
}

void dispatch_clock_step(Dispatch *dispatch, double step_s)
{
    if (dispatch->notifier) {
        notifier_redate(dispatch->notifier, step_s);
    }
    dispatch->summarised = fmin(dispatch->summarised, clock_wall_s());
    char text[TEXT_SIZE];
    snprintf(text, sizeof text,
             "The clock was set %s by %.0f s, and what had been logged by it was moved too.",
             step_s > 0 ? "forward" : "back", fabs(step_s));
    announce(dispatch, (LogEvent){0}, "clock-set", text);
}
