#include "common/path.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/text.h"
#include "common/unicode.h"

/* NULL if there is none. */
static const char *home_folder(void)
{
    const char *home = getenv("HOME");
    if (home && *home) {
        return home;
    }
    const struct passwd *user = getpwuid(getuid());
    return user ? user->pw_dir : NULL;
}

char *path_beside(const char *file, const char *path)
{
    const char *home = path[0] == '~' && (!path[1] || path[1] == '/') ? home_folder() : NULL;
    if (home) {
        return string_format("%s%s", home, path + 1);
    }
    const char *slash = strrchr(file, '/');
    if (!slash || path[0] == '/') {
        return string_copy(path);
    }
    return string_format("%.*s/%s", (int)(slash - file), file, path);
}

static bool differ_only_in_form(const char *a, const char *b)
{
    FoldedText first, second;
    return unicode_fold(a, &first) && unicode_fold(b, &second) && first.count == second.count &&
           memcmp(first.letters, second.letters, first.count * sizeof *first.letters) == 0;
}

/* Windows and Macs hide the ".txt" that an editor adds. */
static bool has_extra_ending(const char *entry, const char *name)
{
    size_t length = strlen(name);
    return strncmp(entry, name, length) == 0 && entry[length] == '.';
}

/* The path of the only entry that matches, or NULL. `folder` is empty or ends in a slash. */
static char *only_match(const char *folder, const char *name,
                        bool (*matches)(const char *entry, const char *name))
{
    DIR *entries = opendir(*folder ? folder : ".");
    if (!entries) {
        return NULL;
    }
    char *found = NULL;
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        if (matches(entry->d_name, name)) {
            free(found);
            found = count++ == 0 ? string_format("%s%s", folder, entry->d_name) : NULL;
        }
    }
    closedir(entries);
    return found;
}

/* Follows the path a name at a time. */
static char *find_in_any_form(const char *path)
{
    char *found = string_copy("");
    while (found && *path) {
        int slashes = (int)strspn(path, "/"), length = (int)strcspn(path + slashes, "/");
        char *folder = string_format("%s%.*s", found, slashes, path);
        char *name = string_format("%.*s", length, path + slashes);
        free(found);
        found = string_format("%s%s", folder, name);
        if (access(found, F_OK) != 0) {
            free(found);
            found = only_match(folder, name, differ_only_in_form);
        }
        free(folder);
        free(name);
        path += slashes + length;
    }
    return found;
}

static bool has_drive_letter(const char *path)
{
    const char *colon = strchr(path, ':');
    return colon && colon > path && isalpha((unsigned char)colon[-1]) &&
           (colon - 1 == path || colon[-2] == '/') && (colon[1] == '\\' || colon[1] == '/');
}

static void explain_missing(const char *path, Error *error)
{
    if (strchr(path, '\\')) {
        error_append(error, "; a backslash is part of a name here, so put / between folders");
    }
    if (has_drive_letter(path)) {
        error_append(error, "; a drive letter names a place on Windows, so copy the file here");
    } else if (strstr(path, "://")) {
        error_append(error, "; this is a URL, and only a path on this machine is accepted");
    } else if (strchr(path, '$') || strcasestr(path, "%userprofile%")) {
        error_append(error, "; variables are not expanded, but ~ is the home folder");
    }
    const char *name = basename(path);
    char *folder = string_format("%.*s", (int)(name - path), path);
    char *similar = only_match(folder, name, has_extra_ending);
    if (similar && *name) {
        error_append(error, "; there is a %s", basename(similar));
    }
    free(similar);
    free(folder);
}

static _Thread_local PathFinder *diversion;
static _Thread_local void *diversion_context;

void path_divert(PathFinder *finder, void *context)
{
    diversion = finder;
    diversion_context = context;
}

char *path_find(const char *path, Error *error)
{
    if (diversion) {
        PathFinder *finder = diversion;
        diversion = NULL;
        char *answer = finder(diversion_context, path, error);
        diversion = finder;
        return answer;
    }
    if (access(path, F_OK) == 0) {
        return string_copy(path);
    }
    int fault = errno;
    char *found = fault == ENOENT && *path ? find_in_any_form(path) : NULL;
    if (!found) {
        error_set(error, "%s: cannot open: %s", path, strerror(fault));
    }
    if (!found && fault == ENOENT) {
        explain_missing(path, error);
    }
    return found;
}

char *path_safe_name(const char *name)
{
    char *safe = allocate(3 * strlen(name) + 1, 1);
    for (char *out = safe; *name; name++) {
        unsigned char letter = (unsigned char)*name;
        if (letter < ' ' || strchr("<>:\"/\\|?*", letter)) {
            out += sprintf(out, "_%02X", letter); /* by its code, so that two names stay two */
        } else {
            *out++ = *name;
        }
    }
    return safe;
}
