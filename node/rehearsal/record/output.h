/* The folder of results, and writing to it with errors that say what went wrong. */
#pragma once

#include <stdio.h>

#include "node/rehearsal/scene/scene.h"

/* Makes the folder. Refuses if the recording would not fit or would replace a file that the scene
 * reads; only then removes the report of any earlier run. */
bool output_prepare(const char *folder, const Scene *scene, Error *error);

/* Two of its steps. */
bool output_make_folder(const char *folder, Error *error);
bool output_may_replace(const char *folder, const char *name, const Scene *scene, Error *error);

/* The length of the recorded part; INFINITY if the run has no end. */
double output_frames(const Scene *scene);

FILE *output_open(const char *path, Error *error);

/* Fails if any write to the stream did. */
bool output_close(FILE *stream, const char *path, Error *error);

/* Explains errno after a failed write, and returns false. */
bool output_failed(const char *path, Error *error);
