#include "coordinator/notify/notifier.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/thread.h"

static const double FAREWELL_S = 2;
static const double FIRST_PAUSE_S = 1, LONGEST_PAUSE_S = 120;

struct Notifier {
    Command command;
    NotifierListener listener;
    pthread_t thread;
    bool started;
    _Atomic double deadline_s; /* infinite until it is told to stop */

    pthread_mutex_t lock; /* for all that follows */
    pthread_cond_t changed;
    LogEvent *waiting; /* the first stays until it is delivered */
    size_t count;
    int64_t last_notice;
    bool failing;
    Error failure;
};

/* Waits for the next event. False at the end. */
static bool peek(Notifier *notifier, LogEvent *event)
{
    pthread_mutex_lock(&notifier->lock);
    while (notifier->count == 0 && isinf(notifier->deadline_s)) {
        pthread_cond_wait(&notifier->changed, &notifier->lock);
    }
    bool due = notifier->count > 0 && clock_monotonic_s() < notifier->deadline_s;
    if (due) {
        *event = notifier->waiting[0];
    }
    pthread_mutex_unlock(&notifier->lock);
    return due;
}

static bool deliver(Notifier *notifier, const LogEvent *event)
{
    Error error = {0};
    char *text = notifier->listener.text_of(notifier->listener.context, event);
    bool delivered = command_run(&notifier->command, event, text, &error);
    free(text);

    pthread_mutex_lock(&notifier->lock);
    bool news = strcmp(notifier->failure.message, error.message) != 0;
    notifier->failing = !delivered;
    notifier->failure = error;
    if (delivered) {
        memmove(notifier->waiting, notifier->waiting + 1, --notifier->count * sizeof *event);
    }
    pthread_mutex_unlock(&notifier->lock);

    if (delivered) {
        notifier->listener.delivered(notifier->listener.context, event->notice);
    }
    if (news && delivered) {
        log_info("the alert command works again");
    } else if (news) {
        log_warning("the alert command failed, and will be tried again: %s", error.message);
    }
    return delivered;
}

static bool pause_unless_stopped(const Notifier *notifier, double pause_s)
{
    double until_s = clock_monotonic_s() + pause_s;
    while (isinf(notifier->deadline_s) && clock_monotonic_s() < until_s) {
        clock_sleep(0.1);
    }
    return isinf(notifier->deadline_s);
}

static void *run(void *argument)
{
    Notifier *notifier = argument;
    double pause_s = FIRST_PAUSE_S;
    for (LogEvent event; peek(notifier, &event);) {
        if (deliver(notifier, &event)) {
            pause_s = FIRST_PAUSE_S;
        } else if (pause_unless_stopped(notifier, pause_s)) {
            pause_s = fmin(2 * pause_s, LONGEST_PAUSE_S);
        } else {
            break;
        }
    }
    return NULL;
}

Notifier *notifier_new(const char *command, const char *ensemble, NotifierListener listener)
{
    Notifier *notifier = allocate(1, sizeof *notifier);
    notifier->command = (Command){command, ensemble, COMMAND_TIMEOUT_S, &notifier->deadline_s};
    notifier->listener = listener;
    notifier->deadline_s = INFINITY;
    notifier->waiting = reallocate(NULL, NOTIFIER_MAX_WAITING, sizeof(LogEvent)); /* not paged in */
    pthread_mutex_init(&notifier->lock, NULL);
    pthread_cond_init(&notifier->changed, NULL);
    return notifier;
}

void notifier_start(Notifier *notifier)
{
    notifier->thread = thread_start("alerts", run, notifier);
    notifier->started = true;
}

void notifier_stop(Notifier *notifier)
{
    if (notifier && notifier->started) {
        pthread_mutex_lock(&notifier->lock);
        notifier->deadline_s = clock_monotonic_s() + FAREWELL_S;
        pthread_cond_signal(&notifier->changed);
        pthread_mutex_unlock(&notifier->lock);
        pthread_join(notifier->thread, NULL);
    }
}

void notifier_free(Notifier *notifier)
{
    if (notifier) {
        pthread_cond_destroy(&notifier->changed);
        pthread_mutex_destroy(&notifier->lock);
        free(notifier->waiting);
        free(notifier);
    }
}

void notifier_restore(Notifier *notifier, const LogEvent *event)
{
    if (notifier->count < NOTIFIER_MAX_WAITING) {
        notifier->waiting[notifier->count++] = *event;
    }
    notifier->last_notice = event->notice;
}

void notifier_post(Notifier *notifier, const LogEvent *event)
{
    LogEvent posted = *event;
    posted.this_boot = true;
    pthread_mutex_lock(&notifier->lock);
    if (notifier->count < NOTIFIER_MAX_WAITING) {
        posted.notice = ++notifier->last_notice;
        notifier->waiting[notifier->count++] = posted;
        pthread_cond_signal(&notifier->changed);
    }
    /* Under the lock, so that the log hears of it before it can hear of its delivery. */
    notifier->listener.posted(notifier->listener.context, &posted);
    pthread_mutex_unlock(&notifier->lock);
    if (!posted.notice) {
        log_warning("too many alerts are waiting for the alert command; one is left out");
    }
}

void notifier_redate(Notifier *notifier, double step_s)
{
    pthread_mutex_lock(&notifier->lock);
    for (size_t i = 0; i < notifier->count; i++) {
        LogEvent *event = &notifier->waiting[i];
        event->time += event->this_boot ? step_s : 0;
    }
    pthread_mutex_unlock(&notifier->lock);
}

NotifierStatus notifier_status(Notifier *notifier)
{
    NotifierStatus status = {0};
    if (notifier) {
        pthread_mutex_lock(&notifier->lock);
        status.waiting = notifier->count;
        status.failing = notifier->failing;
        status.failure = notifier->failure;
        memcpy(status.oldest, notifier->waiting,
               min_size(status.waiting, NOTIFIER_SHOWN) * sizeof(LogEvent));
        pthread_mutex_unlock(&notifier->lock);
    }
    return status;
}
