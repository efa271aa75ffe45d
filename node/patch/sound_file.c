#include "node/patch/sound_file.h"

#include <errno.h>
#include <soxr.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/memory.h"
#include "node/dsp/level.h"

/* Programs that write to a pipe cannot know the length, and put about 2 or 4 GB in the header. */
#define UNKNOWN_LENGTH_BYTES 0x7f000000

/* libsndfile reads what there is of a cut-off file, and says so only in its log. */
static bool is_cut_off(SNDFILE *file)
{
    char log[8192] = "";
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    static const char *const CHUNKS[] = {"data : ", "SSND : ", "riff : ", "Riff size : "};
    static const char CORRECTION[] = " (should be ";
    for (size_t i = 0; i < COUNT_OF(CHUNKS); i++) {
        char *text = strstr(log, CHUNKS[i]);
        long long promised = text ? strtoll(text + strlen(CHUNKS[i]), &text, 10) : 0;
        if (text && strncmp(text, CORRECTION, strlen(CORRECTION)) == 0) {
            long long present = strtoll(text + strlen(CORRECTION), NULL, 10);
            if (promised > present + 1 && promised < UNKNOWN_LENGTH_BYTES) {
                return true;
            }
        }
    }
    return false;
}

static bool fail_cut_off(const char *path, Error *error)
{
    return error_set(error, "%s: the file is cut off before the end of its sound; copy it again",
                     path);
}

SNDFILE *sound_open(const char *path, SF_INFO *info, Error *error)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        error_set(error, "%s: %s", path, strerror(errno));
        return NULL;
    }
    if (!S_ISREG(status.st_mode) || status.st_size == 0) {
        error_set(error, "%s: %s; a WAV, FLAC or AIFF file is accepted", path,
                  S_ISREG(status.st_mode) ? "the file is empty" : "this is not a file");
        return NULL;
    }
    *info = (SF_INFO){0};
    SNDFILE *file = sf_open(path, SFM_READ, info);
    if (!file) {
        error_set(error, "%s: cannot read it as WAV, FLAC or AIFF: %s", path, sf_strerror(NULL));
    } else if (is_cut_off(file)) {
        fail_cut_off(path, error);
    } else if (info->frames == 0) {
        error_set(error, "%s: the file is empty: it has a header but no sound", path);
    } else if (info->frames == SF_COUNT_MAX) {
        error_set(error, "%s: its header gives no length; save it again as a file", path);
    } else {
        return file;
    }
    if (file) {
        sf_close(file);
    }
    return NULL;
}

bool sound_read_frames(SNDFILE *file, const char *path, float *samples, size_t frames, Error *error)
{
    return sf_readf_float(file, samples, (sf_count_t)frames) == (sf_count_t)frames ||
           fail_cut_off(path, error);
}

static bool read_whole(Sound *sound, SNDFILE *file, SF_INFO info, const char *path, double max_s,
                       Error *error)
{
    double seconds = (double)info.frames / info.samplerate;
    if (seconds > max_s) {
        return error_set(error, "%s: it lasts %.1f s; at most %g s is accepted", path, seconds,
                         max_s);
    }
    if (info.frames > SOUND_MAX_SAMPLES / info.channels) {
        return error_set(error, "%s: too large; at most %d samples in all channels are accepted",
                         path, SOUND_MAX_SAMPLES);
    }
    *sound = (Sound){NULL, (size_t)info.frames, (size_t)info.channels, info.samplerate};
    sound->samples = allocate(sound->frames * sound->channels, sizeof(float));
    if (!sound_read_frames(file, path, sound->samples, sound->frames, error)) {
        return false;
    }
    return block_peak(sound->samples, sound->frames * sound->channels) < 1e12F ||
           error_set(error, "%s: it holds samples that are infinite or not numbers", path);
}

bool sound_load(Sound *sound, const char *path, double max_s, Error *error)
{
    *sound = (Sound){0};
    SF_INFO info;
    SNDFILE *file = sound_open(path, &info, error);
    if (!file) {
        return false;
    }
    bool loaded = read_whole(sound, file, info, path, max_s, error);
    sf_close(file);
    if (!loaded) {
        free(sound->samples);
        *sound = (Sound){0};
    }
    return loaded;
}

void sound_resample(Sound *sound, double rate_hz)
{
    if (sound->rate_hz == rate_hz) {
        return;
    }
    size_t frames = (size_t)ceil((double)sound->frames * rate_hz / sound->rate_hz);
    float *samples = allocate(frames * sound->channels, sizeof *samples);
    soxr_oneshot(sound->rate_hz, rate_hz, (unsigned)sound->channels, sound->samples, sound->frames,
                 NULL, samples, frames, NULL, NULL, NULL, NULL);
    free(sound->samples);
    *sound = (Sound){samples, frames, sound->channels, rate_hz};
}

void sound_mix_down(Sound *sound)
{
    for (size_t frame = 0; frame < sound->frames; frame++) {
        float sum = 0;
        for (size_t channel = 0; channel < sound->channels; channel++) {
            sum += sound->samples[frame * sound->channels + channel];
        }
        sound->samples[frame] = sum / (float)sound->channels;
    }
    sound->channels = 1;
}
