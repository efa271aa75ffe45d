#include "node/rehearsal/record/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "common/memory.h"

static const char *const RECORDINGS[] = {"speakers.wav", "listener.wav", "readings.csv"};
static const char *const REPORTS[] = {"report.json", "report.html"};

bool output_make_folder(const char *folder, Error *error)
{
    char *path = string_format("%s/", folder);
    int cause = 0;
    for (char *slash = path; cause == 0 && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        cause = mkdir(path, 0777) == 0 || errno == EEXIST ? 0 : errno;
        *slash = '/';
    }
    if (cause == 0 && access(path, W_OK) != 0) {
        cause = errno;
    }
    free(path);
    return cause == 0 ||
           error_set(error, "%s: cannot write to this folder: %s", folder, strerror(cause));
}

static bool is_same_file(const char *path, const struct stat *other)
{
    struct stat status;
    return path && stat(path, &status) == 0 && status.st_dev == other->st_dev &&
           status.st_ino == other->st_ino;
}

static bool scene_reads(const Scene *scene, const struct stat *file)
{
    bool reads = is_same_file(scene->path, file) || is_same_file(scene->listener.hrtf, file) ||
                 is_same_file(scene->input, file) || is_same_file(scene->score_path, file);
    for (size_t i = 0; i < scene->visitor_count; i++) {
        reads = reads || is_same_file(scene->visitors[i].file, file) ||
                is_same_file(scene->visitors[i].spot.response, file);
    }
    for (size_t i = 0; i < scene->node_count; i++) {
        for (size_t k = 0; k < AGENT_MAX_CHANNELS; k++) {
            reads = reads || is_same_file(scene->nodes[i].speakers[k].response, file);
        }
    }
    return reads;
}

bool output_may_replace(const char *folder, const char *name, const Scene *scene, Error *error)
{
    char *path = string_format("%s/%s", folder, name);
    struct stat status;
    bool replaceable =
        stat(path, &status) != 0 || !scene_reads(scene, &status) ||
        error_set(error, "%s: this run reads it and would overwrite it; give another folder", path);
    free(path);
    return replaceable;
}

/* 0 if there is no such file. */
static double size_of(const char *folder, const char *name)
{
    char *path = string_format("%s/%s", folder, name);
    struct stat status;
    double bytes = stat(path, &status) == 0 ? (double)status.st_size : 0;
    free(path);
    return bytes;
}

double output_frames(const Scene *scene)
{
    return (scene->seconds - scene->record_from) * scene->rate;
}

bool output_prepare(const char *folder, const Scene *scene, Error *error)
{
    if (!output_make_folder(folder, error)) {
        return false;
    }
    struct statvfs disk;
    double free_bytes = statvfs(folder, &disk) == 0 && disk.f_blocks > 0
                            ? (double)disk.f_bavail * (double)disk.f_frsize
                            : INFINITY;
    for (size_t i = 0; i < COUNT_OF(RECORDINGS); i++) {
        if (!output_may_replace(folder, RECORDINGS[i], scene, error)) {
            return false;
        }
        free_bytes += size_of(folder, RECORDINGS[i]);
    }
    double needed = output_frames(scene) * (double)(scene->speaker_count + EARS) * sizeof(float);
    if (isfinite(needed) && needed > free_bytes) {
        return error_set(error,
                         "%s: the disk is too full: the recording needs %.1f MB of space and "
                         "%.1f MB are free; keep less of it with --seconds or --record-from",
                         folder, needed / 1e6, free_bytes / 1e6);
    }
    for (size_t i = 0; i < COUNT_OF(REPORTS); i++) {
        char *path = string_format("%s/%s", folder, REPORTS[i]);
        struct stat status;
        if (lstat(path, &status) == 0 && S_ISREG(status.st_mode)) {
            unlink(path);
        }
        free(path);
    }
    return true;
}

bool output_failed(const char *path, Error *error)
{
    bool full = errno == ENOSPC || errno == EDQUOT;
    return error_set(error, "%s: cannot write: %s%s", path, strerror(errno),
                     full ? " (the disk is full)" : "");
}

FILE *output_open(const char *path, Error *error)
{
    FILE *stream = fopen(path, "we");
    if (!stream) {
        output_failed(path, error);
    }
    return stream;
}

bool output_close(FILE *stream, const char *path, Error *error)
{
    bool written = !ferror(stream);
    return (fclose(stream) == 0 && written) || output_failed(path, error);
}
