/* A few lines on the boot partition, for someone who pulls the card of a Pi that has no screen.
 *
 * The node has no right to that partition. It leaves the text in its runtime folder, and
 * shoal-status.path has it copied by `shoal-node --write-status`. */
#pragma once

#include "node/host/config/config.h"

/* The file is padded to this size, so that rewriting it changes no table of the file system. */
enum { STATUS_FILE_SIZE = 2048 };

/* It starts zeroed. */
typedef struct {
    char offered[STATUS_FILE_SIZE];
    double differs_since_s; /* 0 while the truth is what was offered */
    double rested_s;        /* when all the writes so far will have been paid for */
} StatusFile;

/* Call it every second. It does nothing outside a service. Main thread. */
void status_file_update(StatusFile *file, const NodeConfig *config, Telemetry *telemetry,
                        NodeState state);

/* Whether `text` is to be written now. A change must last, and a run of changes is slowed down. */
bool status_file_is_due(StatusFile *file, const char *text, double now_s);
