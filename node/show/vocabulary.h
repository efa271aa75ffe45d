/* The keys that only one of the two programs reads, so that the other can pass over them. Their
 * meanings and ranges are in that program's tables, and tests/node/show holds the two together. */
#pragma once

#include "common/settings.h"

/* The kinds of section that are for a machine alone, ending with NULL. A node may have its own. */
extern const char *const MACHINE_SECTIONS[];

/* Each takes one section, of any kind, and leaves alone what both programs read. */
void pass_over_rehearsal_keys(Settings *settings, const char *section);
void pass_over_machine_keys(Settings *settings, const char *section);

/* Whether a section is [KIND] or [KIND NAME]. */
bool section_is(const char *section, const char *kind);

/* Whether a [link] has a key that only a machine reads. */
bool link_has_machine_key(const Settings *settings, const char *section);
