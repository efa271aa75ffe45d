/* --show-mixer and --save-mixer: the cards' present settings, as sections of a config. */
#pragma once

#include "node/host/config/options.h"

/* Prints them, and with ACTION_SAVE_MIXER puts them in the config too. Returns the exit status. */
int mixer_save_run(const Options *options, FILE *out);

/* Gives a section of an INI file these "key = value\n" lines in place of its own. Every other line
 * stays as it was. A power cut leaves the old file or the new. */
bool mixer_save_section(const char *path, const char *section, const char *lines, Error *error);
