/* Sound files as libsndfile reads them, with plain errors for those that are empty or cut off. */
#pragma once

#include <sndfile.h>

#include "common/error.h"

enum { SOUND_MAX_SAMPLES = 1 << 27 }; /* of a file that is read whole, over all its channels */

typedef struct {
    float *samples; /* interleaved; release with free() */
    size_t frames, channels;
    double rate_hz;
} Sound;

/* Opens a file to stream from. */
SNDFILE *sound_open(const char *path, SF_INFO *info, Error *error);

/* Reads exactly `frames`. */
bool sound_read_frames(SNDFILE *file, const char *path, float *samples, size_t frames,
                       Error *error);

/* Reads a whole file of finite samples that lasts at most `max_s`. */
bool sound_load(Sound *sound, const char *path, double max_s, Error *error);

/* Converts in place, keeping the signal's level and timing. */
void sound_resample(Sound *sound, double rate_hz);

/* Replaces the channels with their mean. */
void sound_mix_down(Sound *sound);
