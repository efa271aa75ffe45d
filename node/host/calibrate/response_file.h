/* The WAV file that a calibration's impulse response goes into. It is opened under another name
 * before any sound is made, so that a bad path is found at once and a failed run replaces
 * nothing. */
#pragma once

#include "common/error.h"
#include "node/host/calibrate/recording.h"

typedef struct {
    char *path, *draft_path;
    int descriptor;
} ResponseFile;

/* With a NULL `path` it takes NAME-response.wav, or the first numbered one that is free. Close the
 * file whether or not this succeeds. */
bool response_file_open(ResponseFile *file, const char *path, const char *name, Error *error);
bool response_file_save(ResponseFile *file, Signal response, Error *error);
void response_file_close(ResponseFile *file);
