/* Another program, run without a shell, whose output is read here. It is killed if this one dies.
 * Main thread only. */
#pragma once

#include <sys/types.h>

#include "common/base.h"

enum { COMMAND_MAX_WORDS = 32, CHILD_LINE_SIZE = 512 };

typedef struct {
    char *words[COMMAND_MAX_WORDS + 1];
    size_t count;
} CommandLine;

typedef struct {
    pid_t pid;      /* -1 once it has ended */
    bool not_found; /* it ended because the program is not installed */
    int output;     /* its standard output and error */
    char line[CHILD_LINE_SIZE];
    size_t length;
} Child;

/* Appends words, which spaces separate. */
SHOAL_PRINTF(2, 3) void command_add(CommandLine *command, const char *format, ...);

/* Logs the command, starts it and frees its words. Call child_end() whatever becomes of it. */
Child child_start(CommandLine command);

bool child_is_running(Child *child);

/* The next line that it has printed, valid until the next call; NULL if there is none yet. */
const char *child_next_line(Child *child);

/* Asks it to end, and kills it after `patience_s`. */
void child_end(Child *child, double patience_s);
