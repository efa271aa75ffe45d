/* Each node's level and tone on standard output: a table that is redrawn on a terminal, and a line
 * a second elsewhere. */
#pragma once

#include "node/rehearsal/record/snapshot.h"
#include "node/rehearsal/scene/scene.h"

typedef struct {
    const Scene *scene;
    size_t terminal_rows; /* 0 if it is not a terminal */
    size_t rows_drawn;
    double due_at;
} Display;

Display display_start(const Scene *scene);

/* Takes a snapshot of each node, and whether it is connected. It draws only when that is due. */
void display_update(Display *display, const Snapshot *snapshots, const bool *connected);
