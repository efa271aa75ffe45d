#include "node/host/calibrate/response_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"

static char *free_path(const char *name)
{
    char *path = string_format("%s-response.wav", name);
    for (unsigned number = 2; access(path, F_OK) == 0; number++) {
        free(path);
        path = string_format("%s-response-%u.wav", name, number);
    }
    return path;
}

static bool refuse(const ResponseFile *file, const char *why, Error *error)
{
    return error_set(error, "%s: %s; --response takes the name of a WAV file to write", file->path,
                     why);
}

bool response_file_open(ResponseFile *file, const char *path, const char *name, Error *error)
{
    *file = (ResponseFile){.path = path ? string_copy(path) : free_path(name), .descriptor = -1};
    file->draft_path = string_format("%s.%d.part", file->path, getpid());
    struct stat status;
    if (stat(file->path, &status) == 0 && !S_ISREG(status.st_mode)) {
        return refuse(file, "not a plain file", error);
    }
    file->descriptor = open(file->draft_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    return file->descriptor >= 0 || refuse(file, strerror(errno), error);
}

bool response_file_save(ResponseFile *file, Signal response, Error *error)
{
    SF_INFO info = {
        .samplerate = (int)response.rate_hz,
        .channels = 1,
        .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT,
    };
    SNDFILE *sound = sf_open_fd(file->descriptor, SFM_WRITE, &info, false);
    if (!sound) {
        return refuse(file, sf_strerror(NULL), error);
    }
    sf_count_t length = (sf_count_t)response.length;
    bool written = sf_writef_float(sound, response.samples, length) == length;
    written &= sf_close(sound) == 0;
    return (written && fsync(file->descriptor) == 0 && rename(file->draft_path, file->path) == 0) ||
           refuse(file, strerror(errno), error);
}

void response_file_close(ResponseFile *file)
{
    if (file->descriptor >= 0) {
        close(file->descriptor);
        unlink(file->draft_path);
    }
    free(file->path);
    free(file->draft_path);
}
