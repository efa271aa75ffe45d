#include "node/patch/sound_file.h"

#include <errno.h>
#include <soxr.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/file_format.h"
#include "common/memory.h"
#include "common/path.h"
#include "common/warning.h"
#include "node/dsp/level.h"
#include "node/patch/mp3.h"

#define ACCEPTED "WAV, FLAC, AIFF, Ogg or MP3"

/* A file that has lost more of its sound than this is refused. */
#define TOLERATED_LOSS 0.05

/* Programs that write to a pipe cannot know the length, and put about 2 or 4 GB in the header. */
#define UNKNOWN_LENGTH_BYTES 0x7f000000

/* Some programs count the header as sound, and some count an MP3's own header frame. */
enum { MISCOUNTED_BYTES = 128, MISCOUNTED_MP3_SAMPLES = 2 * 1152 };

static double share_lost(double promised, double present, double miscounted)
{
    return promised > present + miscounted ? 1 - present / promised : 0;
}

/* libsndfile reads what there is of a cut-off file, and says so only in its log. */
static double share_lost_by_log(SNDFILE *file)
{
    char log[8192] = "";
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    static const char *const CHUNKS[] = {"data : ", "SSND : ", "riff : ", "Riff size : "};
    static const char CORRECTION[] = " (should be ";
    for (size_t i = 0; i < COUNT_OF(CHUNKS); i++) {
        char *text = strstr(log, CHUNKS[i]);
        double promised = text ? strtod(text + strlen(CHUNKS[i]), &text) : 0;
        if (text && strncmp(text, CORRECTION, strlen(CORRECTION)) == 0 &&
            promised < UNKNOWN_LENGTH_BYTES) {
            return share_lost(promised, strtod(text + strlen(CORRECTION), NULL), MISCOUNTED_BYTES);
        }
    }
    return 0;
}

static bool fail_cut_off(const char *path, Error *error)
{
    return error_set(error, "%s: the file is cut off before the end of its sound; copy it again",
                     path);
}

static bool check_loss(const char *path, double lost, Error *error)
{
    if (lost > 0 && lost <= TOLERATED_LOSS) {
        warn_at((Source){path, 0},
                "its header promises %.2g%% more sound than it holds; what is there is played",
                100 * lost);
    }
    return lost <= TOLERATED_LOSS || fail_cut_off(path, error);
}

static bool is_mpeg(const SF_INFO *info)
{
    int encoding = info->format & SF_FORMAT_SUBMASK;
    return encoding >= SF_FORMAT_MPEG_LAYER_I && encoding <= SF_FORMAT_MPEG_LAYER_III;
}

/* libsndfile takes an MP3's length from its header or guesses it from the first frame, and will not
 * read past that. */
static bool settle_mp3_length(SNDFILE **file, const char *path, SF_INFO *info, Error *error)
{
    Mp3Length length;
    if (!mp3_measure(path, &length, error)) {
        return false;
    }
    double lost =
        share_lost((double)length.promised, (double)length.frames, MISCOUNTED_MP3_SAMPLES);
    if (!check_loss(path, lost, error)) {
        return false;
    }
    bool header_is_wrong = length.promised > 0 && length.promised != length.frames;
    if (length.frames <= info->frames && !header_is_wrong) {
        info->frames = length.frames;
        return true;
    }
    sf_close(*file);
    *file = mp3_open_decoded(path, SOUND_MAX_SAMPLES, info, error);
    return *file != NULL;
}

static bool check_length(const char *path, const SF_INFO *info, off_t bytes, Error *error)
{
    enum { LARGEST_HEADER_BYTES = 8192 };
    if (info->frames == SF_COUNT_MAX && (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG) {
        return fail_cut_off(path, error); /* its length is on its last page */
    }
    if (info->frames == SF_COUNT_MAX || (info->frames == 0 && bytes > LARGEST_HEADER_BYTES)) {
        return error_set(error, "%s: its header gives no length; save it again as a file", path);
    }
    return info->frames > 0 ||
           error_set(error, "%s: the file is empty: it has a header but no sound", path);
}

static void explain_unreadable(const char *path, Error *error)
{
    const FileFormat *format = file_format_of(path);
    if (!format || !format->remedy) {
        error_set(error, "%s: cannot read it as " ACCEPTED ": %s", path, sf_strerror(NULL));
    } else if (format->family == FORMAT_DOCUMENT) {
        error_set(error, "%s: this is %s, not sound; " ACCEPTED " is accepted", path, format->name);
    } else {
        error_set(error, "%s: this is %s; %s", path, format->name, format->remedy);
    }
}

static SNDFILE *open_found(const char *path, SF_INFO *info, Error *error)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        error_set(error, "%s: %s", path, strerror(errno));
        return NULL;
    }
    if (!S_ISREG(status.st_mode) || status.st_size == 0) {
        error_set(error, "%s: %s; a " ACCEPTED " file is accepted", path,
                  S_ISREG(status.st_mode) ? "the file is empty" : "this is not a file");
        return NULL;
    }
    /* Given the name .mp3, libsndfile would search anything for what looks like a frame. */
    const FileFormat *format = file_format_of(path);
    *info = (SF_INFO){0};
    SNDFILE *file = format && format->remedy ? NULL : sf_open(path, SFM_READ, info);
    if (!file) {
        explain_unreadable(path, error);
        return NULL;
    }
    if (check_loss(path, share_lost_by_log(file), error) &&
        (!is_mpeg(info) || settle_mp3_length(&file, path, info, error)) &&
        check_length(path, info, status.st_size, error)) {
        return file;
    }
    if (file) {
        sf_close(file);
    }
    return NULL;
}

SNDFILE *sound_open(const char *path, SF_INFO *info, Error *error)
{
    char *found = path_find(path, error);
    SNDFILE *file = found ? open_found(found, info, error) : NULL;
    free(found);
    return file;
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
    /* That a FLAC file is cut off shows only now. */
    sound->frames = (size_t)sf_readf_float(file, sound->samples, info.frames);
    if (!check_loss(path, share_lost((double)info.frames, (double)sound->frames, 0), error)) {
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
