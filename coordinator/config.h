/* The coordinator's settings, from its INI file and its flags. */
#pragma once

#include "common/net/address.h"
#include "common/settings.h"
#include "coordinator/fleet/fleet.h"
#include "coordinator/store/store.h"

#define COORDINATOR_SECTION "coordinator"

enum { HTTP_DEFAULT_PORT = 7466 };

/* Its strings belong to the Settings that it was read from. */
typedef struct {
    const char *ensemble, *db, *key_file, *http, *password_file;
    int osc_port;
    bool discovery;

    FleetConfig fleet;
    Retention retention;
    AlertConfig alerts;
    Address http_address;
    int summary_minute; /* of the day; -1 for none */
} CoordinatorConfig;

bool coordinator_config_read(Settings *settings, CoordinatorConfig *config, Error *error);

/* Reads `password_file`. The caller frees `*password`, which is NULL when there is no such file. */
bool coordinator_password_read(const CoordinatorConfig *config, char **password, Error *error);

/* Where the log is, with a folder. The caller frees it. */
char *coordinator_log_path(const CoordinatorConfig *config, const char *default_folder);

/* Prints every key as Markdown. */
void coordinator_config_describe(FILE *out);
