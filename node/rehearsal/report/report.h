/* What a run leaves for people and programs to read. */
#pragma once

#include "node/rehearsal/record/digest.h"

/* Writes every report into the folder. */
bool reports_write(const char *folder, const Digest *digest, Error *error);

/* Each speaker's variety figures, as a table for the terminal. */
void report_print_figures(FILE *out, const Digest *digest);

/* Without its folder. */
const char *report_file_name(const char *path);

/* Its agent, or its patch's file. */
const char *report_played_by(const SceneNode *node);

/* Whoever has a part in the score, and so a page of their own. */
typedef struct {
    const char *name;
    const Place *place;
} Walker;

enum { REPORT_MAX_WALKERS = SCENE_MAX_NODES + SCENE_MAX_VISITORS + 1 };

size_t report_walkers(const Scene *scene, Walker walkers[REPORT_MAX_WALKERS]);

/* Release with free(). */
char *report_walker_file(Walker walker);

void report_write_json(FILE *out, const Digest *digest);
void report_write_page(FILE *out, const Digest *digest);
void report_write_walker(FILE *out, const Scene *scene, const char *name, const Place *walker);
