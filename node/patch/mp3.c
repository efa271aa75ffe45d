#include "node/patch/mp3.h"

#include <errno.h>
#include <mpg123.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* With a NULL `format`, the file keeps its own. */
static mpg123_handle *open_decoder(const char *path, const SF_INFO *format, Error *error)
{
    int status = MPG123_OK;
    mpg123_handle *decoder = mpg123_new(NULL, &status);
    if (decoder) {
        mpg123_param(decoder, MPG123_ADD_FLAGS, MPG123_QUIET | MPG123_GAPLESS, 0);
        if (format) {
            mpg123_format_none(decoder);
            mpg123_format(decoder, format->samplerate, format->channels, MPG123_ENC_FLOAT_32);
        }
        status = mpg123_open(decoder, path);
    }
    if (status != MPG123_OK) {
        error_set(error, "%s: cannot read it as MP3: %s", path, mpg123_plain_strerror(status));
        mpg123_delete(decoder);
        return NULL;
    }
    return decoder;
}

bool mp3_measure(const char *path, Mp3Length *length, Error *error)
{
    mpg123_handle *decoder = open_decoder(path, NULL, error);
    if (!decoder) {
        return false;
    }
    /* Without the file's size it cannot guess, so any length that it gives is the header's. */
    mpg123_getformat(decoder, NULL, NULL, NULL);
    mpg123_set_filesize(decoder, -1);
    off_t promised = mpg123_length(decoder);
    off_t frames = mpg123_scan(decoder) == MPG123_OK ? mpg123_length(decoder) : -1;
    if (frames < 0) {
        error_set(error, "%s: cannot read it as MP3: %s", path, mpg123_strerror(decoder));
    }
    mpg123_delete(decoder);
    *length = (Mp3Length){frames, promised > 0 ? promised : 0};
    return frames >= 0;
}

/* It ends at the last frame that can be found, since tags of any kind may follow. */
static bool decode_into(int memory, mpg123_handle *decoder, size_t max_samples, Error *error)
{
    float block[4096];
    size_t samples = 0;
    for (int status = MPG123_OK; status == MPG123_OK || status == MPG123_NEW_FORMAT;) {
        size_t bytes = 0;
        status = mpg123_read(decoder, block, sizeof block, &bytes);
        samples += bytes / sizeof *block;
        if (samples > max_samples) {
            return error_set(error, "too long for an MP3 whose header does not give its length; "
                                    "convert it to WAV or FLAC");
        }
        if (write(memory, block, bytes) != (ssize_t)bytes) {
            return error_set(error, "cannot decode it: %s", strerror(errno));
        }
    }
    return true;
}

SNDFILE *mp3_open_decoded(const char *path, size_t max_samples, SF_INFO *info, Error *error)
{
    mpg123_handle *decoder = open_decoder(path, info, error);
    if (!decoder) {
        return NULL;
    }
    mpg123_scan(decoder); /* or it would trim joined files to the first one's length */
    int memory = memfd_create("mp3", MFD_CLOEXEC);
    bool decoded = memory >= 0 ? decode_into(memory, decoder, max_samples, error)
                               : error_set(error, "cannot decode it: %s", strerror(errno));
    mpg123_delete(decoder);
    if (!decoded) {
        error_locate(error, (Source){path, 0});
        if (memory >= 0) {
            close(memory);
        }
        return NULL;
    }
    lseek(memory, 0, SEEK_SET);
    info->format = SF_FORMAT_RAW | SF_FORMAT_FLOAT | SF_ENDIAN_CPU;
    SNDFILE *file = sf_open_fd(memory, SFM_READ, info, true);
    if (!file) {
        error_set(error, "%s: cannot decode it: %s", path, sf_strerror(NULL));
    }
    return file;
}
