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

/* The same for text that is already decoded. */
void ini_text_skim(const char *text, const char *path, IniVisitor *visit, void *context);

/* Where a line's comment starts, or its end if it has none. */
char *ini_find_comment(char *line);

enum { INI_FILE_MAX_BYTES = 256 * 1024, INI_FILE_MAX_LINE = 4000 };
