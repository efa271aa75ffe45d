#include "coordinator/notify/command.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "coordinator/fleet/alerts.h"

/* The alert's variables, then the coordinator's own. Free each string and the list. */
static char **environment_for(const LogEvent *event, const char *text, const char *ensemble)
{
    const AlertType *type = alert_type_named(event->kind);
    bool opened = event->alert == ALERT_OPENED;
    char utc[32];
    strftime(utc, sizeof utc, "%FT%TZ", gmtime_r(&(time_t){(time_t)event->time}, &(struct tm){0}));
    char *own[] = {
        string_format("SHOAL_ALERT=%s", event->kind),
        string_format("SHOAL_STATE=%s", event->alert ? ALERT_CHANGE_NAMES[event->alert] : "report"),
        string_format("SHOAL_SEVERITY=%s", SEVERITY_NAMES[event->severity]),
        string_format("SHOAL_ENSEMBLE=%s", ensemble),
        string_format("SHOAL_NODE=%s", event->name),
        string_format("SHOAL_NODE_ID=%s", event->node ? id_show(event->node).text : ""),
        string_format("SHOAL_TIME=%s", utc),
        string_format("SHOAL_TEXT=%s", text),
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

static bool await(const Command *command, pid_t child, Error *error)
{
    double began_s = clock_monotonic_s();
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        double now_s = clock_monotonic_s();
        if (now_s - began_s > command->timeout_s ||
            (command->deadline_s && now_s > *command->deadline_s)) {
            kill(-child, SIGKILL);
            waitpid(child, NULL, 0);
            return error_set(error, "%s: killed after %.0f s", command->path,
                             fmin(now_s - began_s, command->timeout_s));
        }
        clock_sleep(0.01);
    }
    if (WIFSIGNALED(status)) {
        return error_set(error, "%s: ended by signal %d", command->path, WTERMSIG(status));
    }
    return WEXITSTATUS(status) == 0 ||
           error_set(error, "%s: exit status %d", command->path, WEXITSTATUS(status));
}

bool command_run(const Command *command, const LogEvent *event, const char *text, Error *error)
{
    char **environment = environment_for(event, text, command->ensemble);
    pid_t child = 0;
    int failure = spawn(command->path, environment, &child);
    for (char **variable = environment; *variable; variable++) {
        free(*variable);
    }
    free(environment);
    if (failure) {
        return error_set(error, "%s: %s; it must be a program, or a script that starts with #!",
                         command->path, strerror(failure));
    }
    return await(command, child, error);
}
