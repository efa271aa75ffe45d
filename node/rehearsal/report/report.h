/* What a run leaves for people and programs to read. */
#pragma once

#include "node/rehearsal/record/digest.h"

/* Writes every report into the folder. */
bool reports_write(const char *folder, const Digest *digest, Error *error);

/* Each speaker's variety figures, as a table for the terminal. */
void report_print_figures(FILE *out, const Digest *digest);

void report_write_json(FILE *out, const Digest *digest);
void report_write_page(FILE *out, const Digest *digest);
void report_write_walker(FILE *out, const Scene *scene, const char *name, const Place *walker);
