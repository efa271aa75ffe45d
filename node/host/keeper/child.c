#include "node/host/keeper/child.h"

#include <errno.h>
#include <fcntl.h>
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
static _Noreturn void become(char *const *words, char **environment, int output)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    execvpe(words[0], words, environment);
    _Exit(EXIT_NOT_FOUND);
}

Child child_start(CommandLine command)
{
    log_command(&command);
    /* Into a pipe, a program would otherwise print nothing until it had a few kilobytes to say. */
    char *words[2 + COUNT_OF(command.words)] = {"stdbuf", "--output=L"};
    memcpy(words + 2, command.words, sizeof command.words);
    char **environment = environment_without_systemd();

    int ends[2] = {-1, -1};
    Child child = {.pid = pipe2(ends, O_CLOEXEC | O_NONBLOCK) == 0 ? fork() : -1};
    if (child.pid == 0) {
        become(words, environment, ends[1]);
    } else if (child.pid < 0) {
        log_error("cannot start %s: %s", command.words[0], strerror(errno));
    }
    child.output = ends[0];
    close(ends[1]);
    free(environment);
    while (command.count > 0) {
        free(command.words[--command.count]);
    }
    return child;
}

bool child_is_running(Child *child)
{
    int status = 0;
    if (child->pid > 0 && waitpid(child->pid, &status, WNOHANG) != 0) {
        child->pid = -1;
        child->not_found = WIFEXITED(status) && WEXITSTATUS(status) == EXIT_NOT_FOUND;
    }
    return child->pid > 0;
}

const char *child_next_line(Child *child)
{
    for (char byte; read(child->output, &byte, 1) == 1;) {
        if (byte != '\n' && child->length < sizeof child->line - 1) {
            child->line[child->length++] = byte;
        } else if (byte == '\n' && child->length > 0) {
            child->line[child->length] = '\0';
            child->length = 0;
            return child->line;
        }
    }
    return NULL;
}

void child_end(Child *child, double patience_s)
{
    double deadline_s = clock_monotonic_s() + patience_s;
    for (int number = SIGTERM; child_is_running(child); clock_sleep(0.02)) {
        kill(child->pid, clock_monotonic_s() < deadline_s ? number : SIGKILL);
        number = 0;
    }
    close(child->output);
}
