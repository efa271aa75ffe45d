/* What the user asked for, from an INI file and from flags, each with the place it was written.
 *
 * Each part of a program reads its own table from a section; several tables may share one.
 * Once all have read, settings_check_used() refuses whatever nobody knew. */
#pragma once

#include "common/param.h"

typedef struct Settings Settings;

Settings *settings_new(void);

/* Also frees every string and list that was read from it. */
void settings_free(Settings *settings);

/* Adds an INI file. Keys above its first header belong to `top_section`. */
bool settings_add_file(Settings *settings, const char *path, const char *top_section, Error *error);

/* Adds a flag's value, which overrides what was added before. `flag` ("--rate") names it in
 * errors. A list given by flags replaces the file's. */
void settings_add(Settings *settings, const char *section, const char *key, const char *value,
                  const char *flag);

/* Adds a "--set KEY=VALUE". */
bool settings_add_assignment(Settings *settings, const char *section, const char *assignment,
                             Error *error);

/* Stores the section's keys that the table has into `values`, and leaves the other fields alone:
 * call params_init() first, then this for each section from the weakest to the strongest. */
bool settings_read(Settings *settings, const char *section, ParamTable table, void *values,
                   Error *error);

bool settings_has(const Settings *settings, const char *section, const char *key);

/* Where a key was last given, for errors found later. With a NULL key, or one that was not given,
 * it is where the section starts. */
Source settings_source(const Settings *settings, const char *section, const char *key);

/* The sections in order of first appearance, as written; NULL past the last. */
const char *settings_section(const Settings *settings, size_t index);

/* A section's keys in order, as written and with any repeats; NULL past the last. */
const char *settings_key(const Settings *settings, const char *section, size_t index);

/* The keys that a section has been asked for; NULL past the last. */
const char *settings_known_key(const Settings *settings, const char *section, size_t index);

/* A key's last value as it was written, or NULL. It does not count as read. */
const char *settings_text(const Settings *settings, const char *section, const char *key);

/* Accepts a key without reading it; with NULL, only the section itself. */
void settings_pass_over(Settings *settings, const char *name, const char *key);
bool settings_all_used(const Settings *settings, const char *section);

/* For a file that serves several readers. Keys keep the places where they were written.
 * Moving replaces the same keys in `into`, and joining adds to them; both remove `from`. */
void settings_move(Settings *settings, const char *from, const char *into);
void settings_join(Settings *settings, const char *from, const char *into);
void settings_copy_key(Settings *settings, const char *from, const char *key, const char *into,
                       const char *new_key);

/* With a NULL key, the whole section. */
void settings_remove(Settings *settings, const char *name, const char *key);

/* Fails on the first section or key that no table asked for, naming the nearest that one did. */
bool settings_check_used(const Settings *settings, Error *error);
