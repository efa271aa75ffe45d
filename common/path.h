/* Paths as people type them, beyond path_beside() in text.h. The caller frees each result. */
#pragma once

#include "common/error.h"

/* The path of a file that is to be read. Macs and Windows forgive another letter case or Unicode
 * form in a name, and so does this. NULL if there is no such file, with the likely cause. */
char *path_find(const char *path, Error *error);

/* Until it is called with NULL, `finder` answers for path_find() on this thread, and so chooses
 * which files are read. Within `finder`, path_find() is the plain one. */
typedef char *PathFinder(void *context, const char *path, Error *error);
void path_divert(PathFinder *finder, void *context);

/* `name`, made fit to be a part of a file's name on Windows and on a FAT card too. */
char *path_safe_name(const char *name);
