/* A float WAV file that is written as it is played. Past 4 GB it is RF64. */
#pragma once

#include <sndfile.h>

#include "common/error.h"

typedef struct {
    SNDFILE *file;
    char *path;
} WavFile;

/* Close it whether or not this succeeds. */
bool wav_file_open(WavFile *wav, const char *folder, const char *name, int rate_hz, size_t channels,
                   double most_frames, Error *error);
bool wav_file_write(WavFile *wav, const float *frames, size_t count, Error *error);
bool wav_file_close(WavFile *wav, Error *error);
