/* Copies a log, whether or not a coordinator is writing it. */
#pragma once

#include "common/error.h"

/* The copy is one file that holds the log as it was at one commit. It appears whole or not at all,
 * and replaces nothing but an earlier copy. */
bool backup_log(const char *log_path, const char *copy_path, Error *error);
