/* What a run leaves for people and programs to read. */
#pragma once

#include "node/rehearsal/record/summary.h"

/* Writes every report into the folder. */
bool reports_write(const char *folder, const Summary *summary, Error *error);

/* Each speaker's variety figures, as a table for the terminal. */
void report_print_figures(FILE *out, const Summary *summary);

void report_write_json(FILE *out, const Summary *summary);
