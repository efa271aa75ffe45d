/* What the node asks of the machine that it runs on. */
#pragma once

#include "common/base.h"

/* Reads the first line of a small file, such as one in /sys. */
SHOAL_PRINTF(3, 4) bool machine_read_line(char *line, size_t size, const char *path_format, ...);

/* Tells a file from a later one of the same name; 0 if there is none. */
uint64_t machine_file_number(const char *path);

/* Whether there is a good reason to believe the wall clock: it has been set from the network since
 * boot, or it agrees with a battery clock. */
bool machine_knows_time(void);

/* Whether this process may lock all the memory that a node could need. */
bool machine_can_lock_memory(void);

/* Keeps this process's pages in RAM from now on. Returns false where that is not allowed. */
bool machine_lock_memory(void);
