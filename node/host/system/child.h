/* Another program, run without a shell. It is killed if this one dies. Main thread only. */
#pragma once

#include <sys/types.h>

#include "common/base.h"

enum { COMMAND_MAX_WORDS = 24 };

typedef struct {
    char *words[COMMAND_MAX_WORDS + 1];
    size_t count;
} CommandLine;

/* Appends words, which spaces separate. */
SHOAL_PRINTF(2, 3) void command_add(CommandLine *command, const char *format, ...);

/* Logs the command, starts it and frees its words. Returns -1 if no process could be made. */
pid_t child_start(CommandLine *command);

/* Sets `*child` to -1 once it has ended. */
bool child_is_running(pid_t *child);

/* Asks it to end, and kills it after `patience_s`. */
void child_end(pid_t *child, double patience_s);
