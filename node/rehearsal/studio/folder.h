/* The piece's folder, which is the working directory. The studio touches no file outside it. */
#pragma once

#include <jansson.h>

#include "common/error.h"

/* As path_find(), but it refuses all except ordinary files in the folder, wherever links lead. */
char *folder_find(const char *path, Error *error);

/* A file's path from the folder, with no link or ".." in it. NULL if it is not in the folder. */
char *folder_plain_path(const char *path);

/* The paths of its files and those of its subfolders, but not of takes and copies. */
json_t *folder_list(void);

/* Makes the subfolder STEM-1, or the next that is new, and returns its name. */
char *folder_make_numbered(const char *stem, Error *error);

/* Makes a new file, and the folders that lead to it. */
bool folder_write(const char *subfolder, const char *path, const char *text, Error *error);
bool folder_copy(const char *subfolder, const char *path, const char *original, Error *error);

/* Changes when a file is written, replaced, made or removed. */
uint64_t folder_stamp(const char *path);
