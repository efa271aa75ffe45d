#include "node/rehearsal/record/wav_file.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/rehearsal/record/output.h"

#define WAV_MAX_BYTES 4.29e9

bool wav_file_open(WavFile *wav, const char *folder, const char *name, int rate_hz, size_t channels,
                   double most_frames, Error *error)
{
    bool may_be_large = most_frames * (double)channels * sizeof(float) > WAV_MAX_BYTES;
    SF_INFO info = {.samplerate = rate_hz,
                    .channels = (int)channels,
                    .format = (may_be_large ? SF_FORMAT_RF64 : SF_FORMAT_WAV) | SF_FORMAT_FLOAT};
    wav->path = string_format("%s/%s", folder, name);
    wav->file = sf_open(wav->path, SFM_WRITE, &info);
    if (!wav->file) {
        return output_failed(wav->path, error);
    }
    if (may_be_large) {
        sf_command(wav->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    } else {
        /* That chunk holds the time of day, so equal runs would give unequal files. */
        sf_command(wav->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    }
    return true;
}

bool wav_file_write(WavFile *wav, const float *frames, size_t count, Error *error)
{
    return sf_writef_float(wav->file, frames, (sf_count_t)count) == (sf_count_t)count ||
           output_failed(wav->path, error);
}

bool wav_file_close(WavFile *wav, Error *error)
{
    bool closed = !wav->file || sf_close(wav->file) == 0 || output_failed(wav->path, error);
    free(wav->path);
    *wav = (WavFile){0};
    return closed;
}
