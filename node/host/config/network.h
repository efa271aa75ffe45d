/* Whom a node reports to, and how it proves who it is: the [network] section of a config. */
#pragma once

#include "common/settings.h"
#include "node/host/telemetry/telemetry.h"

typedef struct {
    const char *ensemble;
    TextList monitor;
    const char *key_file; /* NULL trusts the network */
    bool discovery;

    /* Made from those. */
    Endpoint monitors[TELEMETRY_MAX_MONITORS];
    Key key;
} NetworkConfig;

extern const ParamTable NETWORK_PARAMS;

bool network_config_read(NetworkConfig *config, Settings *settings, Error *error);
bool network_config_equal(const NetworkConfig *a, const NetworkConfig *b);

/* NULL without one. */
const Key *network_key(const NetworkConfig *config);

/* Refuses a name, given under `key`, that would not survive the trip. NULL passes. */
bool network_check_name(const char *name, const Settings *settings, const char *section,
                        const char *key, Error *error);

/* The name of a node that is given none. */
void network_host_name(char name[NAME_SIZE]);
