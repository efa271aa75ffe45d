#include "coordinator/fleet/notifier.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/thread.h"
#include "coordinator/fleet/alerts.h"

static const double FAREWELL_S = 2;

struct Notifier {
    const char *command, *ensemble;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    LogEvent waiting[NOTIFIER_MAX_WAITING];
    size_t first, count;
    double deadline_s; /* infinite until it is told to end */
};

/* The alert's variables, then the coordinator's own. Free each string and the list. */
static char **environment_for(const LogEvent *event, const char *ensemble)
{
    const AlertType *type = alert_type_named(event->kind);
    bool opened = event->alert == ALERT_OPENED;
    char utc[32];
    strftime(utc, sizeof utc, "%FT%TZ", gmtime_r(&(time_t){(time_t)event->time}, &(struct tm){0}));
    char *own[] = {
        string_format("SHOAL_ALERT=%s", event->kind),
        string_format("SHOAL_STATE=%s", opened ? "opened" : "closed"),
        string_format("SHOAL_SEVERITY=%s", SEVERITY_NAMES[event->severity]),
        string_format("SHOAL_ENSEMBLE=%s", ensemble),
        string_format("SHOAL_NODE=%s", event->name),
        string_format("SHOAL_NODE_ID=%s", event->node ? id_show(event->node).text : ""),
        string_format("SHOAL_TIME=%s", utc),
        string_format("SHOAL_TEXT=%s", event->text),
        string_format("SHOAL_CHECK=%s", type && opened ? type->check : ""),
    };
    size_t inherited = 0;
    while (environ[inherited]) {
        inherited++;
    }
    char **list = allocate(COUNT_OF(own) + inherited + 1, sizeof(char *));
    memcpy(list, own, sizeof own);
    size_t count = COUNT_OF(own);
    for (size_t i = 0; i < inherited; i++) {
        bool overridden = false;
        for (size_t k = 0; k < COUNT_OF(own); k++) {
            overridden |= strncmp(environ[i], own[k], strcspn(own[k], "=") + 1) == 0;
        }
        if (!overridden) {
            list[count++] = string_copy(environ[i]);
        }
    }
    return list;
}

/* In a process group of its own, with none of our files and none of our signal settings.
 * Returns an errno. */
static int spawn(const char *command, char **environment, pid_t *child)
{
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

    char *arguments[] = {(char *)command, NULL};
    int failure = posix_spawn(child, command, &files, &attributes, arguments, environment);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

static bool await(const char *command, pid_t child, double timeout_s, Error *error)
{
    double deadline_s = clock_monotonic_s() + timeout_s;
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        if (clock_monotonic_s() > deadline_s) {
            kill(-child, SIGKILL);
            waitpid(child, NULL, 0);
            return error_set(error, "%s: killed after %.3g s", command, timeout_s);
        }
        clock_sleep(0.01);
    }
    if (WIFSIGNALED(status)) {
        return error_set(error, "%s: ended by signal %d", command, WTERMSIG(status));
    }
    return WEXITSTATUS(status) == 0 ||
           error_set(error, "%s: exit status %d", command, WEXITSTATUS(status));
}

bool notify_now(const char *command, const char *ensemble, const LogEvent *event, double timeout_s,
                Error *error)
{
    char **environment = environment_for(event, ensemble);
    pid_t child = 0;
    int failure = spawn(command, environment, &child);
    for (char **variable = environment; *variable; variable++) {
        free(*variable);
    }
    free(environment);
    if (failure) {
        return error_set(error, "%s: %s; it must be a program, or a script that starts with #!",
                         command, strerror(failure));
    }
    return await(command, child, timeout_s, error);
}

/* Waits for the next event, and gives the time that it may take; 0 or less means the end. */
static double take(Notifier *notifier, LogEvent *event)
{
    double allowed_s = 0;
    pthread_mutex_lock(&notifier->lock);
    while (notifier->count == 0 && isinf(notifier->deadline_s)) {
        pthread_cond_wait(&notifier->changed, &notifier->lock);
    }
    if (notifier->count > 0) {
        *event = notifier->waiting[notifier->first];
        notifier->first = (notifier->first + 1) % NOTIFIER_MAX_WAITING;
        notifier->count--;
        allowed_s = fmin(notifier->deadline_s - clock_monotonic_s(), NOTIFIER_TIMEOUT_S);
    }
    pthread_mutex_unlock(&notifier->lock);
    return allowed_s;
}

static void *run(void *argument)
{
    Notifier *notifier = argument;
    for (;;) {
        LogEvent event = {0};
        Error error;
        double allowed_s = take(notifier, &event);
        if (allowed_s <= 0) {
            return NULL;
        }
        if (!notify_now(notifier->command, notifier->ensemble, &event, allowed_s, &error)) {
            log_warning("the alert command failed: %s", error.message);
        }
    }
}

Notifier *notifier_new(const char *command, const char *ensemble)
{
    Notifier *notifier = allocate(1, sizeof *notifier);
    notifier->command = command;
    notifier->ensemble = ensemble;
    notifier->deadline_s = INFINITY;
    pthread_mutex_init(&notifier->lock, NULL);
    pthread_cond_init(&notifier->changed, NULL);
    notifier->thread = thread_start("alerts", run, notifier);
    return notifier;
}

void notifier_free(Notifier *notifier)
{
    if (!notifier) {
        return;
    }
    pthread_mutex_lock(&notifier->lock);
    notifier->deadline_s = clock_monotonic_s() + FAREWELL_S;
    pthread_cond_signal(&notifier->changed);
    pthread_mutex_unlock(&notifier->lock);
    pthread_join(notifier->thread, NULL);
    pthread_cond_destroy(&notifier->changed);
    pthread_mutex_destroy(&notifier->lock);
    free(notifier);
}

void notifier_post(Notifier *notifier, const LogEvent *event)
{
    pthread_mutex_lock(&notifier->lock);
    bool room = notifier->count < NOTIFIER_MAX_WAITING;
    if (room) {
        notifier->waiting[(notifier->first + notifier->count++) % NOTIFIER_MAX_WAITING] = *event;
        pthread_cond_signal(&notifier->changed);
    }
    pthread_mutex_unlock(&notifier->lock);
    if (!room) {
        log_warning("too many alerts are waiting for the alert command; one is left out");
    }
}
