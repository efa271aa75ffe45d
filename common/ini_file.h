/* INI files as people save them, through inih. Programs use settings.h instead. */
#pragma once

#include "common/error.h"

/* Gets each header (with a NULL key and value) and each key. `section` is NULL above the first
 * header. The strings last only for the call. */
typedef bool IniVisitor(void *context, const char *section, const char *key, const char *value,
                        int line, Error *error);

bool ini_file_read(const char *path, IniVisitor *visit, void *context, Error *error);

/* Visits what can be read of a broken file, passing over each line that is wrong. */
void ini_file_skim(const char *path, IniVisitor *visit, void *context);

enum { INI_FILE_MAX_BYTES = 256 * 1024, INI_FILE_MAX_LINE = 4000 };
