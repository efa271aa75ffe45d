#include "node/host/system/child.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"

enum { EXIT_NOT_FOUND = 127 };

void command_add(CommandLine *command, const char *format, ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (char *rest = text; rest && command->count < COMMAND_MAX_WORDS;) {
        command->words[command->count++] = string_copy(strsep(&rest, " "));
    }
}

static void log_command(const CommandLine *command)
{
    char line[512] = "starting";
    for (size_t i = 0; i < command->count; i++) {
        size_t length = strlen(line);
        snprintf(line + length, sizeof line - length, " %s", command->words[i]);
    }
    log_info("%s", line);
}

/* jackd would report to systemd, which wants to hear from the keeper alone. */
static char **environment_without_systemd(void)
{
    size_t count = 0;
    while (environ[count]) {
        count++;
    }
    char **kept = allocate(count + 1, sizeof *kept);
    for (size_t from = 0, to = 0; from < count; from++) {
        if (strncmp(environ[from], "NOTIFY_SOCKET=", strlen("NOTIFY_SOCKET=")) != 0) {
            kept[to++] = environ[from];
        }
    }
    return kept;
}

/* Other threads may have held locks at the fork, so this does nothing that could take one. */
static _Noreturn void become(const CommandLine *command, char **environment)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execvpe(command->words[0], command->words, environment);
    _Exit(EXIT_NOT_FOUND);
}

pid_t child_start(CommandLine *command)
{
    log_command(command);
    char **environment = environment_without_systemd();
    pid_t child = fork();
    if (child == 0) {
        become(command, environment);
    } else if (child < 0) {
        log_error("cannot start %s: %s", command->words[0], strerror(errno));
    }
    free(environment);
    while (command->count > 0) {
        free(command->words[--command->count]);
    }
    return child;
}

bool child_is_running(pid_t *child)
{
    int status = 0;
    if (*child > 0 && waitpid(*child, &status, WNOHANG) != 0) {
        *child = -1;
        if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_NOT_FOUND) {
            log_error("it is not installed; jackd is in jackd2, and zita-a2j in zita-ajbridge");
        }
    }
    return *child > 0;
}

void child_end(pid_t *child, double patience_s)
{
    double deadline_s = clock_monotonic_s() + patience_s;
    for (int number = SIGTERM; child_is_running(child); clock_sleep(0.02)) {
        kill(*child, clock_monotonic_s() < deadline_s ? number : SIGKILL);
        number = 0;
    }
}
