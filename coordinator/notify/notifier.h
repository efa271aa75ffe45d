/* Hands alerts to the alert command, one at a time and in order, in a thread of its own. One that
 * fails is tried again, ever more rarely, until it succeeds. Any thread may call these, and only
 * notifier_stop() waits. */
#pragma once

#include "coordinator/notify/command.h"

enum { NOTIFIER_MAX_WAITING = 4096, NOTIFIER_SHOWN = 20 };

typedef struct {
    /* Within notifier_post(), in order: the event has its notice now, or 0 if there is no room. */
    void (*posted)(void *context, const LogEvent *event);
    /* On the notifier's thread. The text is what the command should read; the notifier frees it. */
    char *(*text_of)(void *context, const LogEvent *event);
    void (*delivered)(void *context, int64_t notice);
    void *context;
} NotifierListener;

typedef struct Notifier Notifier;

/* Both strings outlive it. Nothing is delivered until it is started. */
Notifier *notifier_new(const char *command, const char *ensemble, NotifierListener listener);
void notifier_start(Notifier *notifier);

/* Gives what is waiting a moment to run. The log keeps the rest. */
void notifier_stop(Notifier *notifier);
void notifier_free(Notifier *notifier);

/* Takes back what an earlier coordinator did not deliver, before anything is posted. */
void notifier_restore(Notifier *notifier, const LogEvent *event);

void notifier_post(Notifier *notifier, const LogEvent *event);

/* Moves the times of what has come since the machine booted, after a step of the clock. */
void notifier_redate(Notifier *notifier, double step_s);

typedef struct {
    size_t waiting;
    bool failing; /* the last try failed */
    Error failure;
    LogEvent oldest[NOTIFIER_SHOWN];
} NotifierStatus;

/* All zeros for NULL. */
NotifierStatus notifier_status(Notifier *notifier);
