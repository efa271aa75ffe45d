#include "node/rehearsal/studio/folder.h"

#include <errno.h>
#include <fnmatch.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/path.h"

enum { MAX_LISTED = 1000, MAX_DEPTH = 3 };

char *folder_plain_path(const char *path)
{
    char *folder = realpath(".", NULL), *whole = realpath(path, NULL), *plain = NULL;
    if (folder && whole) {
        size_t length = folder[1] ? strlen(folder) : 0;
        if (strncmp(whole, folder, length) == 0 && whole[length] == '/') {
            plain = string_copy(whole + length + 1);
        }
    }
    free(folder);
    free(whole);
    return plain;
}

char *folder_find(const char *path, Error *error)
{
    char *found = path_find(path, error);
    if (!found) {
        return NULL;
    }
    char *plain = folder_plain_path(found);
    struct stat status;
    bool fit = plain && stat(plain, &status) == 0 && S_ISREG(status.st_mode);
    if (!fit) {
        error_set(error, "%s: %s", path,
                  plain ? "not an ordinary file"
                        : "it is outside the piece's folder, where the studio reads nothing; copy "
                          "it into the folder");
        free(found);
    }
    free(plain);
    return fit ? found : NULL;
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

json_t *folder_list(void)
{
    json_t *paths = json_array();
    FTS *walk = fts_open((char *[]){".", NULL}, FTS_PHYSICAL | FTS_NOCHDIR, by_name);
    FTSENT *entry;
    for (size_t seen = 0; walk && seen < MAX_LISTED && (entry = fts_read(walk)); seen++) {
        bool hidden = entry->fts_level > 0 && entry->fts_name[0] == '.';
        if (entry->fts_info == FTS_F && !hidden) {
            json_array_append_new(paths, json_string(entry->fts_path + strlen("./")));
        } else if (hidden || entry->fts_level == MAX_DEPTH ||
                   fnmatch("@(take|cards|unsaved)-+([0-9])", entry->fts_name, FNM_EXTMATCH) == 0) {
            fts_set(walk, entry, FTS_SKIP);
        }
    }
    if (walk) {
        fts_close(walk);
    }
    return paths;
}

char *folder_make_numbered(const char *stem, Error *error)
{
    for (int number = 1;; number++) {
        char *name = string_format("%s-%d", stem, number);
        if (mkdir(name, 0777) == 0) {
            return name;
        }
        int fault = errno;
        free(name);
        if (fault != EEXIST) {
            error_set(error, "cannot make %s-%d: %s", stem, number, strerror(fault));
            return NULL;
        }
    }
}

static bool pour(FILE *in, const char *subfolder, const char *path, Error *error)
{
    char *whole = string_format("%s/%s", subfolder, path);
    for (char *slash = whole; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(whole, 0777);
        *slash = '/';
    }
    FILE *out = in ? fopen(whole, "wbxe") : NULL;
    bool well = out != NULL;
    char block[16384];
    for (size_t size; well && (size = fread(block, 1, sizeof block, in)) > 0;) {
        well = fwrite(block, 1, size, out) == size;
    }
    well = out && fclose(out) == 0 && well && !ferror(in);
    if (!well) {
        error_set(error, "cannot write %s: %s", whole, strerror(errno));
    }
    if (in) {
        fclose(in);
    }
    free(whole);
    return well;
}

bool folder_write(const char *subfolder, const char *path, const char *text, Error *error)
{
    return pour(fmemopen((char *)text, strlen(text), "r"), subfolder, path, error);
}

bool folder_copy(const char *subfolder, const char *path, const char *original, Error *error)
{
    return pour(fopen(original, "rbe"), subfolder, path, error);
}

uint64_t folder_stamp(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        return 0;
    }
    uint64_t changed_ns =
        (uint64_t)status.st_ctim.tv_sec * 1000000000 + (uint64_t)status.st_ctim.tv_nsec;
    return changed_ns ^ (uint64_t)status.st_ino << 40 ^ (uint64_t)status.st_size << 20;
}
