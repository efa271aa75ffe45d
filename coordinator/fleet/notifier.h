/* Runs the alert command, one alert at a time and in order, in a thread of its own. The command
 * gets no arguments and no shell: all that it is told is in its environment. */
#pragma once

#include "common/error.h"
#include "coordinator/entries.h"

enum { NOTIFIER_TIMEOUT_S = 30, NOTIFIER_MAX_WAITING = 1024 };

typedef struct Notifier Notifier;

/* Both strings outlive it. */
Notifier *notifier_new(const char *command, const char *ensemble);

/* Gives what is waiting a moment to run, and drops the rest. */
void notifier_free(Notifier *notifier);

/* Queues an event that opens or closes an alert. Any thread may call it, and it never waits. */
void notifier_post(Notifier *notifier, const LogEvent *event);

/* Runs the command once and waits for it. After `timeout_s` it is killed, with its children. */
bool notify_now(const char *command, const char *ensemble, const LogEvent *event, double timeout_s,
                Error *error);
