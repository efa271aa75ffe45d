#include "node/host/config/network.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "common/net/protocol.h"
#include "node/show/section.h"

static const Param PARAMS[] = {
    {PARAM_FIELD(NetworkConfig, ensemble), PARAM_TEXT,
     .help = "Keeps installations on one network apart; " DEFAULT_ENSEMBLE " unless given"},
    {PARAM_FIELD(NetworkConfig, monitor), PARAM_LIST,
     .help = "Coordinators to report to, as HOST:PORT, besides those that are found"},
    {PARAM_FIELD(NetworkConfig, key_file), PARAM_PATH,
     .help = "The ensemble's key, from --make-key; without one the network is trusted"},
    {PARAM_FIELD(NetworkConfig, discovery), PARAM_SWITCH, .initial = true,
     .help = "Advertise the node, and look for coordinators and peers, through Avahi"},
};
const ParamTable NETWORK_PARAMS = PARAM_TABLE(NetworkConfig, PARAMS);

bool network_check_name(const char *name, const Settings *settings, const char *section,
                        const char *key, Error *error)
{
    char sent[NAME_SIZE];
    report_text(sent, sizeof sent, name);
    return !name || strcmp(sent, name) == 0 ||
           error_at(error, settings_source(settings, section, key),
                    "%s: accepted: up to %d bytes of printable text", key, NAME_SIZE - 1);
}

static bool read_monitors(NetworkConfig *config, Error *error)
{
    for (size_t i = 0; i < config->monitor.count; i++) {
        TextItem item = config->monitor.items[i];
        if (i == TELEMETRY_MAX_MONITORS) {
            return error_at(error, item.source, "too many monitors; the limit is %d",
                            TELEMETRY_MAX_MONITORS);
        }
        if (!endpoint_parse(item.text, PROTOCOL_DEFAULT_PORT, &config->monitors[i], error)) {
            return error_locate(error, item.source);
        }
    }
    return true;
}

bool network_config_read(NetworkConfig *config, Settings *settings, Error *error)
{
    *config = (NetworkConfig){0};
    if (!section_read(settings, "network", NETWORK_PARAMS, config, error)) {
        return false;
    }
    if (!config->ensemble) {
        config->ensemble = DEFAULT_ENSEMBLE;
    }
    if (config->key_file && !key_read_file(config->key_file, &config->key, error)) {
        return error_locate(error, settings_source(settings, "network", "key_file"));
    }
    return network_check_name(config->ensemble, settings, "network", "ensemble", error) &&
           read_monitors(config, error);
}

bool network_config_equal(const NetworkConfig *a, const NetworkConfig *b)
{
    return sections_equal(NETWORK_PARAMS, a, b) && memcmp(&a->key, &b->key, sizeof a->key) == 0;
}

const Key *network_key(const NetworkConfig *config)
{
    return config->key_file ? &config->key : NULL;
}

/* Cloned cards share a host name until someone changes it. */
void network_host_name(char name[NAME_SIZE])
{
    char host[HOST_NAME_MAX + 1] = "shoal";
    gethostname(host, sizeof host - 1);
    host[strcspn(host, ".:")] = '\0';
    if (strcmp(host, "raspberrypi") == 0) {
        snprintf(host, sizeof host, "pi-%.6s", id_show(id_of_node("")).text);
    }
    report_text(name, NAME_SIZE, *host ? host : "shoal");
}
