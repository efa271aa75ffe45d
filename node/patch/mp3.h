/* What libsndfile cannot tell of an MP3, from the decoder that it uses itself, mpg123. */
#pragma once

#include <sndfile.h>

#include "common/error.h"

/* In samples of one channel. */
typedef struct {
    sf_count_t frames;   /* counted through the whole file */
    sf_count_t promised; /* by a Xing or LAME header; 0 without one */
} Mp3Length;

bool mp3_measure(const char *path, Mp3Length *length, Error *error);

/* Decodes it all into memory, at the rate and channels of `info`, and opens that instead. */
SNDFILE *mp3_open_decoded(const char *path, size_t max_samples, SF_INFO *info, Error *error);
