/* readings.csv: time, node, a column for each reading that any node has, then the meters. */
#pragma once

#include "node/rehearsal/record/snapshot.h"
#include "node/rehearsal/scene/scene.h"

typedef struct ReadingsFile ReadingsFile;

/* Without `agents` it has the meters alone. */
ReadingsFile *readings_file_open(const char *path, const Scene *scene, bool agents, Error *error);

/* Takes one snapshot of each node. */
bool readings_file_write(ReadingsFile *file, const Snapshot *snapshots, Error *error);

/* Frees it too. */
bool readings_file_close(ReadingsFile *file, Error *error);
