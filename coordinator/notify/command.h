/* Runs a user's program. It gets no arguments and no shell: all that it is told is in its
 * environment. Any thread may call these. */
#pragma once

#include <stdatomic.h>

#include "common/error.h"
#include "coordinator/entries.h"

enum { COMMAND_TIMEOUT_S = 30 };

typedef struct {
    const char *path, *ensemble;
    double timeout_s;                 /* after this it is killed, with its children */
    const _Atomic double *deadline_s; /* and at this monotonic time, which may change; or NULL */
} Command;

/* Tells it of an event, in `text`'s words, and waits for it. True when it exits with 0. */
bool command_run(const Command *command, const LogEvent *event, const char *text, Error *error);
