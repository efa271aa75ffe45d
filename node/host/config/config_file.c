#include "node/host/config/config_file.h"

#include <ctype.h>
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"

static const char NAME[] = "shoal.ini", SHOW_NAME[] = "show.ini";

static bool is_one_of(const char *word, const char *const *words)
{
    while (*words && strcasecmp(word, *words) != 0) {
        words++;
    }
    return *words != NULL;
}

/* What is left of the right name when Windows or macOS hides the extension. */
static bool is_plainly_meant(const char *name)
{
    return is_one_of(name, (const char *[]){NAME, "shoal.ini.txt", "shoal.ini.ini", SHOW_NAME,
                                            "show.ini.txt", "show.ini.ini", NULL});
}

/* "shoal.txt", "Shoal (1).ini", "shaol.ini", "shoal-north.ini". Not shoal.ini.bak, which was put
 * aside on purpose, nor shoal.xml, which is something else. */
static bool is_near_miss(const char *name)
{
    static const char *const EXTENSIONS[] = {"",     "ini",  "txt", "text", "rtf",    "doc",
                                             "docx", "odt",  "cfg", "conf", "config", "in",
                                             "inf",  "init", "imi", NULL};
    char copy[NAME_MAX + 1];
    snprintf(copy, sizeof copy, "%s", name);
    char *stem = text_trim(copy);
    const char *dot = strrchr(stem, '.');
    if (*stem == '.' || strcasestr(stem, "status") || !is_one_of(dot ? dot + 1 : "", EXTENSIONS)) {
        return false;
    }
    bool says_ini = strcasestr(stem, ".ini") != NULL;
    size_t letters = 0;
    while (isalpha((unsigned char)stem[letters])) {
        letters++;
    }
    stem[letters] = '\0';
    return names_distance(stem, "shoal") <= says_ini || names_equal(stem, "shoalini") ||
           (says_ini && names_equal(stem, "show"));
}

static int is_candidate(const struct dirent *entry)
{
    return entry->d_type != DT_DIR && is_near_miss(entry->d_name);
}

ConfigFile config_file_at(const char *path)
{
    ConfigFile file = {0};
    snprintf(file.path, sizeof file.path, "%s", path ? path : "");
    stat(file.path, &file.status);
    return file;
}

static ConfigFile file_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return config_file_at(path);
}

static ConfigFile choose(const char *folder, struct dirent **near, int count)
{
    ConfigFile file = file_in(folder, NAME);
    if (file.status.st_nlink > 0) {
        for (int i = 0; i < count; i++) {
            if (file_in(folder, near[i]->d_name).status.st_ino != file.status.st_ino) {
                error_set(&file.remark,
                          "%s/%s is ignored, since %s lies beside it; keep one of them", folder,
                          near[i]->d_name, NAME);
            }
        }
        return file;
    }
    if (count <= 0) {
        return config_file_at(NULL);
    }
    file = file_in(folder, near[0]->d_name);
    file.doubtful = count > 1 || !is_plainly_meant(near[0]->d_name);
    if (count > 1) {
        error_set(&file.remark, "%s: this or %s may be meant as the config; rename one to %s",
                  file.path, near[1]->d_name, NAME);
    } else if (file.doubtful) {
        error_set(&file.remark,
                  "%s: this may be meant as the config; rename it to %s, or remove it", file.path,
                  NAME);
    } else if (strcasecmp(near[0]->d_name, SHOW_NAME) != 0) {
        error_set(&file.remark,
                  "%s is taken as the config; rename it to %s (the laptop may be "
                  "hiding its last extension)",
                  file.path, NAME);
    }
    return file;
}

ConfigFile config_file_in(const char *const *folders)
{
    ConfigFile file = {0};
    for (; *folders && !*file.path; folders++) {
        struct dirent **near = NULL;
        int count = scandir(*folders, &near, is_candidate, alphasort);
        file = choose(*folders, near, count);
        while (count > 0) {
            free(near[--count]);
        }
        free(near);
    }
    return file;
}

ConfigFile config_file_of_system(void)
{
    return config_file_in((const char *[]){"/boot/firmware", "/boot", "/etc/shoal", NULL});
}

bool config_file_unchanged(const ConfigFile *a, const ConfigFile *b)
{
    return strcmp(a->path, b->path) == 0 && a->doubtful == b->doubtful &&
           a->status.st_ino == b->status.st_ino && a->status.st_size == b->status.st_size &&
           a->status.st_ctim.tv_sec == b->status.st_ctim.tv_sec &&
           a->status.st_ctim.tv_nsec == b->status.st_ctim.tv_nsec;
}
