/* Writing the status file on a Pi's boot partition, which is FAT, has no journal, may be mounted
 * read-only, and may lose its power at any moment. It takes root. */
#pragma once

#include "common/error.h"

/* Copies the text in `source` to shoal-status.txt, unless that says the same already. On a machine
 * with no such partition it does nothing. */
bool boot_partition_write_status(const char *source, Error *error);
