#include "common/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

static _Thread_local LogHandler *warning_handler;
static _Thread_local void *warning_context;

void log_divert_warnings(LogHandler *handler, void *context)
{
    warning_handler = handler;
    warning_context = context;
}

/* systemd names the journal's stream, since children inherit the variable but maybe not the
 * stream. */
static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) != 0) {
        return false;
    }
    char ours[48];
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(stream, ours) == 0;
}

SHOAL_PRINTF(3, 0)
static void write_line(int priority, const char *label, const char *format, va_list arguments)
{
    char line[2048];
    vsnprintf(line, sizeof line, format, arguments);

    /* Names arrive from the network, and must not forge lines or steer a terminal. */
    for (char *c = line; *c; c++) {
        if ((unsigned char)*c < ' ' || *c == '\x7f') {
            *c = ' ';
        }
    }
    LogHandler *handler = warning_handler;
    if (priority == LOG_WARNING && handler) {
        warning_handler = NULL; /* so that it may log the line itself */
        handler(warning_context, line);
        warning_handler = handler;
    } else if (stderr_is_journal()) {
        fprintf(stderr, "<%d>%s\n", priority, line);
    } else {
        fprintf(stderr, "%s%s\n", label, line);
    }
}

void log_info(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(LOG_INFO, "", format, arguments);
    va_end(arguments);
}

void log_warning(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(LOG_WARNING, "warning: ", format, arguments);
    va_end(arguments);
}

void log_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(LOG_ERR, "", format, arguments);
    va_end(arguments);
}
