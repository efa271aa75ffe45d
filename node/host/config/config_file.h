/* Which file is the config, and whether it has changed. */
#pragma once

#include <limits.h>
#include <sys/stat.h>

#include "common/error.h"

#define FLEET_CONFIG "/etc/shoal/shoal.ini"

typedef struct {
    char path[PATH_MAX]; /* empty if there is none */
    bool doubtful;       /* its name is only like a config's, so nothing may play */
    Error remark;        /* about its name or a neighbour's; or empty */
    struct stat status;
} ConfigFile;

ConfigFile config_file_at(const char *path);

/* The services' config: from the boot partition, which a laptop can edit, or else /etc/shoal. */
ConfigFile config_file_of_system(void);

/* The same search in other folders. The list ends with NULL. */
ConfigFile config_file_in(const char *const *folders);

/* Whether both found the same file, with no write in between. */
bool config_file_unchanged(const ConfigFile *a, const ConfigFile *b);
