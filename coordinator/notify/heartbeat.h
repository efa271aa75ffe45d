/* Runs a command at intervals, in a thread of its own, for a dead-man's switch elsewhere. Each run
 * has to be asked for, so a coordinator that hangs falls silent. */
#pragma once

#include "coordinator/notify/command.h"

typedef struct Heartbeat Heartbeat;

/* Both strings outlive it. */
Heartbeat *heartbeat_new(const char *command, const char *ensemble, double every_s);
void heartbeat_free(Heartbeat *heartbeat);

/* Call it several times a second while all is well. It never waits. */
void heartbeat_pulse(Heartbeat *heartbeat);
