/* A site onto the disk. A host may be serving the folder meanwhile, so each file appears whole,
 * and before any that names it. */
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/browser/site/site.h"
#include "node/rehearsal/record/output.h"

/* Each template holds this, so that somebody's own index.html is known from ours. */
static const char MARK[] = "Written by shoal-phones";

enum { MAX_OWN_BYTES = 16 * 1024 * 1024 };

static bool may_replace(const char *path, Error *error)
{
    if (access(path, F_OK) != 0) {
        return true;
    }
    size_t size;
    char *text = file_read(path, MAX_OWN_BYTES, &size, error);
    bool ours = text && strstr(text, MARK);
    free(text);
    return ours || error_set(error,
                             "%s: shoal-phones did not write this, and will not replace it; "
                             "accepted: a new folder, or one that holds an earlier site",
                             path);
}

static bool write_whole(const char *path, const SiteFile *file, Error *error)
{
    char *part = string_format("%s.part", path);
    FILE *out = output_open(part, error);
    if (out) {
        fwrite(file->bytes, 1, file->size, out);
    }
    bool well = out && output_close(out, part, error) &&
                (rename(part, path) == 0 || output_failed(path, error));
    unlink(part);
    free(part);
    return well;
}

static void remove_old_versions(const Site *site, const char *folder)
{
    DIR *entries = opendir(folder);
    for (struct dirent *entry; entries && (entry = readdir(entries));) {
        const char *name = entry->d_name;
        if (strncmp(name, SITE_FOLDER_PREFIX, strlen(SITE_FOLDER_PREFIX)) != 0 ||
            strlen(name) != strlen(site->folder) || strcmp(name, site->folder) == 0 ||
            strspn(name + strlen(SITE_FOLDER_PREFIX), "0123456789abcdef") != SITE_VERSION_DIGITS) {
            continue;
        }
        for (size_t i = 0; i < site->count; i++) {
            const char *leaf = strchr(site->files[i].path, '/');
            if (leaf) {
                char *path = string_format("%s/%s%s", folder, name, leaf);
                unlink(path);
                free(path);
            }
        }
        unlinkat(dirfd(entries), name, AT_REMOVEDIR);
    }
    if (entries) {
        closedir(entries);
    }
}

bool site_write(const Site *site, const char *folder, Error *error)
{
    char *paths[SITE_MAX_FILES] = {0};
    bool well = true;
    for (size_t i = 0; i < site->count; i++) {
        paths[i] = string_format("%s/%s", folder, site->files[i].path);
        well = well && (strchr(site->files[i].path, '/') || may_replace(paths[i], error));
    }
    char *version = string_format("%s/%s", folder, site->folder);
    well = well && output_make_folder(folder, error) && output_make_folder(version, error);
    free(version);
    for (size_t i = 0; i < site->count; i++) {
        well = well && write_whole(paths[i], &site->files[i], error);
        free(paths[i]);
    }
    if (well) {
        remove_old_versions(site, folder);
    }
    return well;
}
