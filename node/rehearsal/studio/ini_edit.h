/* Changes to a scene's text that leave its comments, order and spelling as they are. Each takes
 * over `text` and returns the new one. The section "scene" is also what stands above any header. */
#pragma once

#include "common/error.h"

#define TOP_SECTION "scene"

/* Whether these can be written so that they read back as they are. `key` and `value` may be NULL.
 */
bool ini_check_words(const char *section, const char *key, const char *value, Error *error);

/* Adds the section and the key if need be. A NULL value removes the key. */
char *ini_set(char *text, const char *section, const char *key, const char *value);

/* Puts a new section after the last of its kind: [node b] after [node a]. */
char *ini_add_section(char *text, const char *section);

char *ini_rename_section(char *text, const char *section, const char *name);

/* The comments directly above its header go with it. */
char *ini_remove_section(char *text, const char *section);
